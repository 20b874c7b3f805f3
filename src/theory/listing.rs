//! Terms, statements and whole theories as Maude text.

use narrowfold_unify::{Condition, Equation, Membership, Op, Term, Terms};
use rustc_hash::FxHashSet;

use super::part::{Operator, Part, Role};
use super::{Rule, Source, Theory};
use crate::syntax::{Style, Variables, written_name};

/// The library modules that Maude has only after `load model-checker`.
const TEMPORAL_MODULES: [&str; 3] = ["LTL", "SATISFACTION", "MODEL-CHECKER"];
/// The words that give a statement its shape. A side that holds one is put in parentheses.
const STATEMENT_WORDS: [&str; 7] = ["=", "=>", ":=", ":", "if", "/\\", "."];

impl Theory {
    /// One line that parses back to `term`, here and in Maude.
    ///
    /// A variable is `X:Sort`, or `#k:Sort` if `variables` has no name for it. A name is a token such
    /// as `pid1:Pid`.
    pub fn print(&self, terms: &Terms, term: Term, variables: &Variables) -> String {
        self.language().print(terms, term, variables, &self.habits, Style::Exact)
    }

    /// For drawings: as [`Self::print`], with no sorts.
    pub fn print_bare(&self, terms: &Terms, term: Term, variables: &Variables) -> String {
        self.language().print(terms, term, variables, &self.habits, Style::Bare)
    }

    /// As Maude answers a command: with the line breaks of `format` attributes, and with no sorts on
    /// the module's declared variables.
    pub fn print_transcript(&self, terms: &Terms, term: Term, variables: &Variables) -> String {
        self.language().print(terms, term, variables, &self.habits, Style::Transcript)
    }

    fn print_side(&self, terms: &Terms, term: Term, variables: &Variables) -> String {
        let text = self.print(terms, term, variables);
        let mut depth = 0;
        let is_exposed = text.split(' ').any(|word| {
            depth += word.matches('(').count() as isize - word.matches(')').count() as isize;
            depth <= 0 && STATEMENT_WORDS.contains(&word)
        });
        if is_exposed { format!("({text})") } else { text }
    }

    /// The conjuncts, joined by `/\`.
    pub fn print_condition(&self, terms: &Terms, conditions: &[Condition], variables: &Variables) -> String {
        let side = |term: Term| self.print_side(terms, term, variables);
        let print = |condition: &Condition| match *condition {
            Condition::Equal(a, b) if terms.as_boolean(b) == Some(true) => side(a),
            Condition::Equal(a, b) => format!("{} = {}", side(a), side(b)),
            Condition::Match(a, b) => format!("{} := {}", side(a), side(b)),
            Condition::Rewrite(a, b) => format!("{} => {}", side(a), side(b)),
            Condition::Sort(a, sort) => format!("{} : {}", side(a), terms.signature().sorts().name(sort)),
        };
        conditions.iter().map(print).collect::<Vec<_>>().join(" /\\ ")
    }

    pub fn print_rule(&self, terms: &Terms, rule: &Rule) -> String {
        let [left, right] =
            [rule.left, rule.right].map(|side| self.print_side(terms, side, &rule.source.variables));
        let flags = [(rule.narrowing, "narrowing"), (rule.nonexec, "nonexec")];
        self.print_statement(
            terms,
            "rl",
            &format!("{left} => {right}"),
            &rule.conditions,
            &rule.source,
            &flags,
        )
    }

    pub fn print_equation(&self, terms: &Terms, equation: &Equation, source: &Source) -> String {
        let [left, right] =
            [equation.left, equation.right].map(|side| self.print_side(terms, side, &source.variables));
        let flags = [(equation.otherwise, "owise"), (equation.variant, "variant")];
        self.print_statement(terms, "eq", &format!("{left} = {right}"), &equation.conditions, source, &flags)
    }

    pub fn print_membership(&self, terms: &Terms, membership: &Membership, source: &Source) -> String {
        let pattern = self.print_side(terms, membership.pattern, &source.variables);
        let body = format!("{pattern} : {}", terms.signature().sorts().name(membership.sort));
        self.print_statement(terms, "mb", &body, &membership.conditions, source, &[])
    }

    fn print_statement(
        &self,
        terms: &Terms,
        keyword: &str,
        body: &str,
        conditions: &[Condition],
        source: &Source,
        flags: &[(bool, &str)],
    ) -> String {
        let label = source.label.as_ref().map_or(String::new(), |label| format!("[{label}] : "));
        let attributes =
            bracketed(flags.iter().filter(|(is_set, _)| *is_set).map(|(_, word)| word.to_string()).collect());
        match conditions {
            [] => format!("{keyword} {label}{body}{attributes} ."),
            _ => format!(
                "c{keyword} {label}{body} if {}{attributes} .",
                self.print_condition(terms, conditions, &source.variables)
            ),
        }
    }

    /// A file for stock Maude with one module, `name`: the signature, equations and memberships of
    /// this theory, none of its rules, and then the lines of `additions`.
    pub fn print_module(&self, name: &str, additions: &[String]) -> String {
        let (imported, expanded): (Vec<&Part>, Vec<&Part>) =
            self.module.parts().partition(|part| is_stock(part));
        let mut lines = Vec::new();
        for part in imported.iter().filter(|part| !part.origin.is("QID-LITERALS")) {
            lines.extend(
                (!part.sorts.is_empty() || !part.operators.is_empty())
                    .then(|| format!("including {} .", part.origin)),
            );
        }
        let mut sorts: FxHashSet<&str> =
            imported.iter().flat_map(|part| &part.sorts).map(|sort| &**sort).collect();
        let resolve = |operator: &Operator| operator.symbol().resolve(self.terms.signature());
        let mut declared: FxHashSet<Op> =
            imported.iter().flat_map(|part| &part.operators).filter_map(resolve).collect();
        for part in &expanded {
            let fresh: Vec<&str> =
                part.sorts.iter().map(|sort| &**sort).filter(|sort| sorts.insert(sort)).collect();
            lines.extend((!fresh.is_empty()).then(|| format!("sorts {} .", fresh.join(" "))));
            lines.extend(
                part.subsorts
                    .iter()
                    .map(|subsort| format!("subsort {} < {} .", subsort.lower, subsort.upper)),
            );
            for operator in &part.operators {
                let op = resolve(operator).filter(|_| operator.attributes.polymorphic.is_empty());
                lines.push(self.print_declaration(operator, op, op.is_some_and(|op| !declared.insert(op))));
            }
        }
        let is_expanded = |source: &Source| {
            !source.from_library || !imported.iter().any(|part| part.origin.is(&source.module))
        };
        let memberships = self
            .terms
            .memberships()
            .iter()
            .zip(&self.membership_sources)
            .filter(|(_, source)| is_expanded(source));
        lines.extend(
            memberships.map(|(membership, source)| self.print_membership(&self.terms, membership, source)),
        );
        let equations = self
            .terms
            .equations()
            .iter()
            .zip(&self.equation_sources)
            .filter(|(_, source)| is_expanded(source));
        lines.extend(equations.map(|(equation, source)| self.print_equation(&self.terms, equation, source)));

        let mut text = format!("mod {name} is\n");
        text.extend(lines.iter().chain(additions).map(|line| format!("  {line}\n")));
        text.push_str("endm\n");
        if !imported.iter().any(|part| part.origin.is("BOOL")) {
            text = format!("set include BOOL off .\n{text}set include BOOL on .\n");
        }
        let is_temporal = imported.iter().any(|part| TEMPORAL_MODULES.contains(&part.origin.text()));
        if is_temporal { format!("load model-checker\n{text}") } else { text }
    }

    /// `op` is the operator that the declaration belongs to, unless it is polymorphic.
    fn print_declaration(&self, operator: &Operator, op: Option<Op>, is_repeated: bool) -> String {
        let numbers = |keyword: &str, numbers: Vec<usize>| {
            let numbers: Vec<String> = numbers.iter().map(usize::to_string).collect();
            (!numbers.is_empty()).then(|| format!("{keyword} ({})", numbers.join(" ")))
        };
        let mut words: Vec<String> =
            operator.attributes.constructor.then(|| "ctor".into()).into_iter().collect();
        words.extend(numbers("poly", operator.attributes.polymorphic.clone()));
        let signature = self.terms.signature();
        match op.or_else(|| signature.ops().find(|&op| signature.name(op) == operator.name)) {
            Some(op) if !is_repeated || operator.domain.is_empty() => {
                let (attributes, axioms) = (signature.attributes(op), signature.axioms(op));
                let flags = [
                    (axioms.assoc, "assoc"),
                    (axioms.comm, "comm"),
                    (axioms.idem, "idem"),
                    (axioms.iter, "iter"),
                    (attributes.memo, "memo"),
                ];
                words.extend(flags.iter().filter(|(is_set, _)| *is_set).map(|(_, word)| word.to_string()));
                if let Some(identity) = self.terms.identity(op) {
                    let side = [(!axioms.right_identity, "left "), (!axioms.left_identity, "right ")]
                        .into_iter()
                        .find(|side| side.0);
                    let identity = self.print(&self.terms, identity, &Variables::default());
                    words.push(format!("{}id: {identity}", side.map_or("", |side| side.1)));
                }
                words.extend(numbers(
                    "frozen",
                    attributes.frozen.iter().map(|position| position + 1).collect(),
                ));
                words.extend(numbers("strat", attributes.strategy.clone()));
                words.extend(self.language().notation(op).attributes());
            }
            _ => words.push("ditto".into()),
        }
        let domain: String = operator.domain.iter().map(|sort| format!("{sort} ")).collect();
        format!("op {} : {domain}-> {}{} .", written_name(&operator.name), operator.range, bracketed(words))
    }
}

/// Whether Maude has a module of the same name and meaning.
fn is_stock(part: &Part) -> bool {
    let is_generic =
        part.role != Role::Module || part.operators.iter().any(|operator| operator.range.name.ends_with('}'));
    part.is_from_library() && part.is_verbatim && !is_generic && !part.origin.is("SYMBOLIC-CHECKER")
}

fn bracketed(words: Vec<String>) -> String {
    if words.is_empty() { String::new() } else { format!(" [{}]", words.join(" ")) }
}
