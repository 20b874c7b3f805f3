//! Terms as text, laid out as Maude lays them out, and so that they parse back.

use std::fmt::Write;

use narrowfold_unify::{Builtin, Op, Signature, Sort, Sorts, Term, Terms, limit};
use rustc_hash::{FxHashMap, FxHashSet};

use super::grammar::Language;
use super::leaf::{DeclaredVariables, literal, quote};
use super::notation::{ANY_PRECEDENCE, ARGUMENT_PRECEDENCE, Notation, written_name};
use super::order::PrintOrder;
use super::token::is_special;
use super::{SourceText, Variables, tokenize};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    /// One line that parses back to the same term.
    Exact,
    /// The same with the line breaks of `format` attributes, and declared variables without their sorts.
    Transcript,
    /// For the eye only: no variable or constant shows its sort.
    Bare,
}

/// What a module's own variables decide about how its terms are printed.
#[derive(Clone, Debug, Default)]
pub(crate) struct VariableHabits {
    pub declared: DeclaredVariables,
    /// The sorts of the variables in its statements, by first use.
    pub sorts: Vec<Sort>,
}

/// How much is added to the text to rule out other parses.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Caution {
    /// As much as Maude adds.
    Usual,
    Parentheses,
    /// Parentheses, and the sort of every overloaded operator.
    Sorts,
    /// The same with every operator in its prefix form, and none flattened.
    Prefix,
}

/// How an operator resembles others of its name and arity.
#[derive(Clone, Copy, Debug, Default)]
struct Overload {
    name: bool,
    domain: bool,
    range: bool,
}

#[derive(Debug)]
pub(super) struct Overloads {
    operators: Vec<Overload>,
    /// The names of constants that are spelled like literals.
    literals: FxHashSet<String>,
}

impl Overloads {
    pub fn new(signature: &Signature) -> Self {
        let domain = |op: Op| -> Vec<Sort> {
            signature.declarations(op)[0].domain.iter().map(|&sort| signature.sorts().kind(sort)).collect()
        };
        // Counts the operators of each name and arity, with any domain or range and with each.
        let keys = |op: Op| {
            let name = (signature.name(op), signature.arity(op));
            [(name, None, None), (name, Some(domain(op)), None), (name, None, Some(signature.kind(op)))]
        };
        let mut counts = FxHashMap::<_, usize>::default();
        signature.ops().flat_map(keys).for_each(|key| *counts.entry(key).or_default() += 1);
        let builtins: FxHashSet<Builtin> =
            signature.ops().filter_map(|op| signature.attributes(op).builtin).collect();
        let (mut operators, mut literals) =
            (vec![Overload::default(); signature.table_size()], FxHashSet::default());
        for op in signature.ops() {
            let [name, mut domain, range] = keys(op).map(|key| counts[&key] > 1);
            let spelling = signature.name(op);
            if signature.arity(op) == 0
                && literal(spelling).is_some_and(|(_, builtin)| builtins.contains(&builtin))
            {
                domain = true;
                literals.insert(spelling.to_owned());
            }
            operators[op.index()] = Overload { name, domain, range };
        }
        Self { operators, literals }
    }
}

/// `sort`, or for a kind one of its greatest sorts: a kind cannot follow `(term).`.
pub(super) fn writable_sort(sorts: &Sorts, sort: Sort) -> Sort {
    let proper = sorts.component(sort).iter().copied().filter(|&member| !sorts.is_kind(member));
    if sorts.is_kind(sort) { sorts.maximal(proper).first().copied().unwrap_or(sort) } else { sort }
}

impl Language {
    pub fn print(
        &self,
        terms: &Terms,
        term: Term,
        variables: &Variables,
        habits: &VariableHabits,
        style: Style,
    ) -> String {
        let separator = match terms.op(term) {
            Op::TUPLE => Some(", "),
            Op::EQUATION => Some(" = "),
            Op::DISEQUATION => Some(" =/= "),
            _ => None,
        };
        if let Some(separator) = separator {
            let part = |&part: &Term| limit::deeper(|| self.print(terms, part, variables, habits, style));
            return terms.arguments(term).iter().map(part).collect::<Vec<_>>().join(separator);
        }
        let (order, declared) = (PrintOrder::new(terms, variables, &habits.sorts), &habits.declared);
        let mut printer = Printer {
            language: self,
            terms,
            variables,
            declared,
            style,
            order,
            caution: Caution::Usual,
            text: String::new(),
            indent: 0,
        };
        // Maude's rules miss some ambiguities, such as the commas in `f(a, b, c)`. The parser finds them.
        for caution in [Caution::Usual, Caution::Parentheses, Caution::Sorts, Caution::Prefix] {
            (printer.caution, printer.indent) = (caution, 0);
            printer.text.clear();
            printer.term(term, Context::alone(false));
            if style == Style::Bare
                || terms.arguments(term).is_empty()
                || terms.as_numeral(term).is_some()
                || tokenize(&SourceText::new("", &printer.text))
                    .is_ok_and(|text| self.is_unambiguous(&text, declared))
            {
                break;
            }
        }
        printer.text
    }
}

/// What surrounds a term.
#[derive(Clone, Copy)]
struct Context {
    bound: i16,
    /// The precedence of an operator that ends to the left, and the kind of its hole. An open hole of
    /// the term might take that operator in.
    left: Option<(i16, Sort)>,
    right: Option<(i16, Sort)>,
    kind_is_known: bool,
    /// The term is the whole text, or all that a pair of parentheses holds.
    is_alone: bool,
}

impl Context {
    fn enclosed(bound: i16, kind_is_known: bool) -> Self {
        Self { bound, left: None, right: None, kind_is_known, is_alone: false }
    }

    fn alone(kind_is_known: bool) -> Self {
        Self { is_alone: true, ..Self::enclosed(ANY_PRECEDENCE, kind_is_known) }
    }
}

struct Printer<'a> {
    language: &'a Language,
    terms: &'a Terms,
    variables: &'a Variables,
    declared: &'a DeclaredVariables,
    style: Style,
    order: PrintOrder<'a>,
    caution: Caution,
    text: String,
    indent: usize,
}

impl Printer<'_> {
    fn term(&mut self, term: Term, context: Context) {
        let (terms, overloads) = (self.terms, self.language.overloads());
        let (op, sorts) = (terms.op(term), terms.signature().sorts());
        if op == Op::VARIABLE || op == Op::NAME {
            return self.variable(term);
        }
        let value = self.literal(term);
        let overload = match &value {
            Some(value) => Overload { domain: overloads.literals.contains(value), ..Overload::default() },
            None => overloads.operators[op.index()],
        };
        let qualified = match self.caution {
            _ if self.style == Style::Bare => false,
            Caution::Sorts | Caution::Prefix => overload.name || overload.domain,
            _ => overload.domain && !context.kind_is_known,
        };
        let kind_is_known = !overload.name || (!overload.range && (context.kind_is_known || qualified));
        let around = if qualified { Context::alone(true) } else { context };
        self.text.extend(qualified.then_some('('));
        match value {
            Some(value) => self.text.push_str(&value),
            None => limit::deeper(|| self.application(term, Context { kind_is_known, ..around })),
        }
        if qualified {
            let _ = write!(self.text, ").{}", sorts.name(writable_sort(sorts, terms.sort(term))));
        }
    }

    fn variable(&mut self, term: Term) {
        let (sort, start) = (self.terms.sort(term), self.text.len());
        let sort_name = self.terms.signature().sorts().name(sort);
        let _ = match (self.terms.variable_index(term), self.terms.name_index(term)) {
            (Some(index), _) => match self.variables.name(index) {
                Some(name) => write!(self.text, "{name}"),
                None => write!(self.text, "#{}", index - self.variables.len() + 1),
            },
            (_, index) => {
                let stem: String = sort_name.chars().filter(|&c| !is_special(c) && c != ':').collect();
                write!(self.text, "{}{}", stem.to_lowercase(), index.unwrap_or(0) + 1)
            }
        };
        let is_declared =
            self.style == Style::Transcript && self.declared.get(&self.text[start..]) == Some(&sort);
        if self.style != Style::Bare && !is_declared {
            let _ = write!(self.text, ":{sort_name}");
        }
    }

    fn literal(&self, term: Term) -> Option<String> {
        match self.terms.builtin(term)? {
            Builtin::Successor | Builtin::Negate => {
                self.terms.as_numeral(term).map(|value| value.to_string())
            }
            Builtin::QidLiteral => Some(format!("'{}", String::from_utf8_lossy(&self.terms.as_text(term)?))),
            _ => self.terms.as_text(term).map(|bytes| quote(&bytes)),
        }
    }

    /// Here `context` says whether the kinds of the arguments are known.
    fn application(&mut self, term: Term, context: Context) {
        let (op, arguments) = (self.terms.op(term), self.order.arguments(term));
        let is_iterated = self.terms.axioms(term).iter && self.terms.small_iterations(term) != Some(1);
        if !is_iterated && self.caution < Caution::Prefix && !self.language.notation(op).pieces.is_empty() {
            return self.mixfix(op, &arguments, context);
        }
        let name = written_name(self.terms.signature().name(op));
        self.text.push_str(&name);
        if is_iterated {
            let _ = write!(self.text, "^{}", self.terms.iterations(term));
        }
        let nests = self.caution == Caution::Prefix && self.terms.axioms(term).assoc;
        for (position, &argument) in arguments.iter().enumerate() {
            self.text.push_str(if position == 0 { "(" } else { ", " });
            if nests && position > 0 && position + 1 < arguments.len() {
                let _ = write!(self.text, "{name}(");
            }
            self.term(argument, Context::enclosed(ARGUMENT_PRECEDENCE, context.kind_is_known));
        }
        self.text.push_str(&")".repeat(if nests { arguments.len() - 1 } else { arguments.len().min(1) }));
    }

    fn needs_parentheses(&self, op: Op, context: Context) -> bool {
        let (signature, notation) = (self.terms.signature(), self.language.notation(op));
        let captures = |hole: usize, neighbour: Option<(i16, Sort)>| {
            let kind = signature.sorts().kind(signature.declarations(op)[0].domain[hole]);
            neighbour.is_some_and(|(precedence, own)| precedence <= notation.bounds[hole] && own == kind)
        };
        let is_open = notation.is_open_left() || notation.is_open_right();
        context.bound < notation.precedence
            || (notation.is_open_left() && captures(0, context.left))
            || (notation.is_open_right() && captures(notation.bounds.len() - 1, context.right))
            || (is_open && self.caution >= Caution::Parentheses && !context.is_alone)
    }

    /// Writes `op` over `arguments`. A flattened list is written as if it nested to the right.
    fn mixfix(&mut self, op: Op, arguments: &[Term], mut context: Context) {
        let (notation, parenthesised) = (self.language.notation(op), self.needs_parentheses(op, context));
        if parenthesised {
            self.text.push('(');
            context = Context::alone(context.kind_is_known);
        }
        let signature = self.terms.signature();
        let (last, mut hole, mut is_tight) = (notation.pieces.len() - 1, 0, true);
        for (index, piece) in notation.pieces.iter().enumerate() {
            let is_bracket = piece.starts_with(is_special);
            if !self.gap(notation, index) && !is_tight && !is_bracket {
                self.text.push(' ');
            }
            is_tight = is_bracket && piece != ",";
            if piece != "_" {
                self.text.push_str(piece);
                continue;
            }
            let mut inner = Context::enclosed(notation.bounds[hole], context.kind_is_known);
            let own = Some((
                notation.precedence,
                signature.sorts().kind(signature.declarations(op)[0].domain[hole]),
            ));
            if index == 0 {
                (inner.left, inner.right) = (context.left, own);
            } else if index == last {
                (inner.left, inner.right) = (own, context.right);
            }
            if hole + 1 == notation.bounds.len() && arguments.len() > hole + 1 {
                // Against its own regroupings, a list needs no more than the usual parentheses.
                limit::deeper(|| self.mixfix(op, &arguments[hole..], Context { is_alone: true, ..inner }));
            } else {
                self.term(arguments[hole], inner);
            }
            hole += 1;
        }
        self.gap(notation, last + 1);
        self.text.extend(parenthesised.then_some(')'));
    }

    /// Writes the `format` word before piece `index`, and says whether that made a space.
    fn gap(&mut self, notation: &Notation, index: usize) -> bool {
        let (start, is_inner) = (self.text.len(), index > 0 && index < notation.pieces.len());
        for letter in notation.format.get(index).into_iter().flat_map(|word| word.chars()) {
            match letter {
                's' | 'n' | 't' if self.style != Style::Transcript => {
                    self.text.extend((is_inner && self.text.len() == start).then_some(' '));
                }
                _ if self.style != Style::Transcript => {}
                's' => self.text.push(' '),
                'n' => self.text.push('\n'),
                't' => self.text.push('\t'),
                'i' => self.text.push_str(&" ".repeat(self.indent)),
                '+' => self.indent += 1,
                '-' => self.indent = self.indent.saturating_sub(1),
                _ => {}
            }
        }
        self.text.len() > start
    }
}
