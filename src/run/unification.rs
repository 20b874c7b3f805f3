//! `unify`, `variant unify`, `variant match` and `get variants`.
//!
//! An answer is a row: the tuple of the values of the problem's variables.

use narrowfold_unify::{Cutoff, Narrowing, Substitution, Term, TermList, Terms, limit};

use super::listing::{Close, Listing};
use super::module::Module;
use super::request::{Request, Verb};
use super::transcript::{Transcript, compact};
use super::{Answer, caveats};
use crate::narrow::{Gap, NEXT};
use crate::syntax::{Error, Slot, Token, Variables};

/// The terms of a command, and those that its answers must leave irreducible.
struct Problem {
    terms: Terms,
    variables: Variables,
    sides: Vec<Term>,
    irreducible: Vec<Term>,
}

impl Problem {
    /// Reads and echoes one term, or pairs around `relation`.
    fn read(
        module: &Module,
        request: &mut Request,
        relation: Option<&str>,
        transcript: &mut Transcript,
    ) -> Answer<Self> {
        let store = module.unifying_store();
        let allows_constraint = request.verb != Verb::Unify;
        let problem =
            request.parse(|body| Self::parse(module, store.clone(), body, relation, allows_constraint))?;
        transcript.echo(|| {
            let print = |terms: &[Term], separator: &str| {
                let printed =
                    terms.iter().map(|&term| module.printer(&problem.variables).term(&problem.terms, term));
                printed.collect::<Vec<_>>().join(separator)
            };
            let relation = format!(" {} ", relation.unwrap_or_default());
            let pairs: Vec<String> = problem.sides.chunks(2).map(|pair| print(pair, &relation)).collect();
            let constraint = match &problem.irreducible[..] {
                [] => String::new(),
                terms => format!(" such that {} irreducible", print(terms, ", ")),
            };
            format!("{} {}{constraint}", request.heading(&module.theory.name), pairs.join(" /\\ "))
        })?;
        Ok(problem)
    }

    fn parse(
        module: &Module,
        mut terms: Terms,
        body: &[Token],
        relation: Option<&str>,
        allows_constraint: bool,
    ) -> Result<Self, Error> {
        let (theory, mut variables) = (&module.theory, Variables::default());
        let keyword = (0..body.len()).rfind(|&at| body[at].is("s.t.") || body[at].is("such"));
        let keyword =
            keyword.filter(|&at| allows_constraint && at > 0 && body[body.len() - 1].is("irreducible"));
        let main = &body[..keyword.unwrap_or(body.len())];
        let sides = match relation {
            Some(relation) => {
                let pairs = theory.parse_problem_tokens(&mut terms, &mut variables, main, relation)?;
                pairs.into_iter().flat_map(<[Term; 2]>::from).collect()
            }
            None => vec![theory.parse_term_tokens(&mut terms, &mut variables, main, None)?],
        };
        let mut irreducible = Vec::new();
        if let Some(at) = keyword {
            let list = [Slot::Term(None), Slot::Again(",", 1), Slot::Word("irreducible")];
            let shapes = [&[Slot::Word("s.t.")][..], &[Slot::Word("such"), Slot::Word("that")]]
                .map(|opening| [opening, &list].concat());
            irreducible = theory
                .parse_shapes(&mut terms, &mut variables, &body[at..], &[&shapes[0], &shapes[1]])?
                .terms;
        }
        Ok(Self { terms, variables, sides, irreducible })
    }

    fn pairs(&self) -> Vec<(Term, Term)> {
        self.sides.chunks_exact(2).map(|pair| (pair[0], pair[1])).collect()
    }

    /// The variables of `sides`, in the order in which they were written.
    fn unknowns(&mut self, sides: &[Term]) -> TermList {
        let whole = self.terms.tuple(sides);
        let mut unknowns = self.terms.variables(whole);
        unknowns.sort_by_key(|&variable| self.terms.variable_index(variable));
        unknowns
    }

    /// `row` with its variables renamed apart from those of the command.
    fn renamed_apart(&mut self, row: Term) -> TermList {
        let row = compact(&mut self.terms, row, 0);
        let row = self.terms.shift(row, self.variables.len());
        self.terms.argument_list(row)
    }
}

pub(super) fn unifiers(
    module: &Module,
    request: &mut Request,
    transcript: &mut Transcript,
) -> Answer<Listing> {
    let mut problem = Problem::read(module, request, Some("=?"), transcript)?;
    let (pairs, unknowns) = (problem.pairs(), problem.unknowns(&problem.sides.clone()));
    let terms = &mut problem.terms;
    let ((rows, cutoff), close) = match request.verb {
        Verb::VariantUnify { filters } => (
            variant_unifiers(terms, &pairs, &unknowns, &problem.irreducible, filters),
            Close::Lines { none: "\nNo unifiers.", no_more: Some("\nNo more unifiers.") },
        ),
        _ => {
            let (set, whole) = (terms.unify(&pairs, problem.variables.len()), terms.tuple(&unknowns));
            let rows = set.unifiers.iter().map(|unifier| terms.substitute(whole, &unifier.substitution));
            ((rows.collect(), set.cutoff), Close::Lines { none: "No unifier.", no_more: None })
        }
    };
    if rows.is_empty()
        && request.verb != Verb::Unify
        && let Some(names) = caveats::unmarked_operators(module, terms, &problem.sides)
    {
        transcript.warn_here(format_args!("unification does not use all that is known of {names}"))?;
    }
    let close = close_after(cutoff, close, terms, transcript)?;
    let answers = rows.into_iter().map(|row| {
        let values = problem.renamed_apart(row);
        module.printer(&problem.variables).substitution(&problem.terms, &unknowns, &values)
    });
    Ok(Listing::of_all("Unifier", answers.collect(), close))
}

pub(super) fn variants(
    module: &Module,
    request: &mut Request,
    transcript: &mut Transcript,
) -> Answer<Listing> {
    let mut problem = Problem::read(module, request, None, transcript)?;
    let (term, unknowns) = (problem.sides[0], problem.unknowns(&problem.sides.clone()));
    let (set, mut answers) = (problem.terms.variants(term, Narrowing::Marked), Vec::new());
    for variant in set.variants {
        let terms = &mut problem.terms;
        let values: TermList =
            unknowns.iter().map(|&unknown| terms.substitute(unknown, &variant.substitution)).collect();
        if stay_irreducible(terms, &problem.irreducible, &unknowns, &values) {
            let row = terms.tuple(&[&[variant.term], &values[..]].concat());
            let (row, printer) = (problem.renamed_apart(row), module.printer(&problem.variables));
            let bindings = printer.bindings(&problem.terms, &unknowns, &row[1..]);
            answers.push(format!("{}\n{}", printer.sorted(&problem.terms, row[0]), bindings.join("\n")));
        }
    }
    let close = Close::Lines { none: "\nNo variants.", no_more: Some("\nNo more variants.") };
    Ok(Listing::of_all("Variant", answers, close_after(set.cutoff, close, &problem.terms, transcript)?))
}

pub(super) fn variant_matchers(
    module: &Module,
    request: &mut Request,
    transcript: &mut Transcript,
) -> Answer<Listing> {
    let mut problem = Problem::read(module, request, Some("<=?"), transcript)?;
    let (patterns, subjects): (Vec<Term>, Vec<Term>) = problem.pairs().into_iter().unzip();
    let (unknowns, terms) = (problem.unknowns(&patterns), &mut problem.terms);
    let (pattern, subject, whole) = (terms.tuple(&patterns), terms.tuple(&subjects), terms.tuple(&unknowns));
    let subject = terms.freeze(subject, 0);
    let subject = module.reduce(terms, subject);
    let (set, mut rows) = (terms.variants(pattern, Narrowing::Marked), Vec::new());
    for variant in set.variants {
        let values = terms.substitute(whole, &variant.substitution);
        let _ =
            terms.for_each_match(variant.term, subject, &mut Substitution::new(), &mut |terms, matcher| {
                let row = terms.substitute(values, matcher);
                let values = terms.argument_list(row);
                if terms.simplify(row) == row
                    && stay_irreducible(terms, &problem.irreducible, &unknowns, &values)
                {
                    keep_most_general(terms, &mut rows, 0, row);
                }
                NEXT
            });
    }
    let close = Close::Lines { none: "\nNo matchers.", no_more: Some("\nNo more matchers.") };
    let close = close_after(set.cutoff, close, terms, transcript)?;
    let answers = rows.into_iter().map(|row| {
        let values: TermList =
            problem.renamed_apart(row).iter().map(|&value| problem.terms.thaw(value, 0)).collect();
        module.printer(&problem.variables).substitution(&problem.terms, &unknowns, &values)
    });
    Ok(Listing::of_all("Matcher", answers.collect(), close))
}

/// The rows for `unknowns` of the unifiers modulo the `variant` equations. Unless it `filters`, Maude
/// lists those of each variant of the problem, and drops only their instances modulo the axioms.
pub(super) fn variant_unifiers(
    terms: &mut Terms,
    pairs: &[(Term, Term)],
    unknowns: &[Term],
    irreducible: &[Term],
    filters: bool,
) -> (Vec<Term>, Option<Cutoff>) {
    let sides: Vec<Term> = pairs.iter().copied().flat_map(<[Term; 2]>::from).collect();
    let (problem, whole) = (terms.tuple(&sides), terms.tuple(unknowns));
    if filters && irreducible.is_empty() {
        let set = terms.variant_unify(pairs, 0);
        return (
            set.unifiers.iter().map(|unifier| terms.substitute(whole, &unifier.substitution)).collect(),
            set.cutoff,
        );
    }
    let (set, mut rows) = (terms.variants(problem, Narrowing::Marked), Vec::new());
    let mut cutoff = set.cutoff;
    for variant in set.variants {
        let values = terms.substitute(whole, &variant.substitution);
        let pairs: Vec<_> =
            terms.arguments(variant.term).chunks_exact(2).map(|pair| (pair[0], pair[1])).collect();
        let unified = terms.unify(&pairs, variant.fresh);
        cutoff = cutoff.or(unified.cutoff);
        // The unifiers of one variant are not instances of one another.
        let is_only_variant = terms.is_pure(problem);
        for unifier in unified.unifiers {
            let row = terms.substitute(values, &unifier.substitution);
            let values = terms.argument_list(row);
            if terms.simplify(row) == row && stay_irreducible(terms, irreducible, unknowns, &values) {
                let first_rival = if is_only_variant { rows.len() } else { 0 };
                keep_most_general(terms, &mut rows, first_rival, row);
            }
        }
    }
    if filters {
        let mut kept: Vec<Term> = Vec::new();
        for row in std::mem::take(&mut rows) {
            if !kept.iter().any(|&other| terms.variant_subsumes(other, row)) {
                kept.retain(|&other| !terms.variant_subsumes(row, other));
                kept.push(row);
            }
        }
        rows = kept;
    }
    (rows, cutoff)
}

/// Adds `row` unless it is an instance of one of `rows` from `first` on, and drops its own instances there.
fn keep_most_general(terms: &mut Terms, rows: &mut Vec<Term>, first: usize, row: Term) {
    limit::checkpoint();
    if !rows[first..].iter().any(|&other| terms.subsumes(other, row)) {
        let rivals = rows.split_off(first);
        rows.extend(rivals.into_iter().filter(|&other| !terms.subsumes(row, other)));
        rows.push(row);
    }
}

fn stay_irreducible(terms: &mut Terms, irreducible: &[Term], unknowns: &[Term], values: &[Term]) -> bool {
    irreducible.iter().all(|&term| {
        // A variable that only the constraint has must not pass for one of the values'.
        let offset = terms.variable_bound(term);
        let instance = terms.map_variables(term, &mut |terms, variable, _| {
            let position = unknowns.iter().position(|&unknown| unknown == variable);
            position.map_or(variable, |position| terms.shift(values[position], offset))
        });
        terms.simplify(instance) == instance
    })
}

/// Maude, too, gives up on lists with a warning. With endless variants it would never stop.
fn close_after(
    cutoff: Option<Cutoff>,
    close: Close,
    terms: &Terms,
    transcript: &mut Transcript,
) -> Answer<Close> {
    let Some(cutoff) = cutoff else { return Ok(close) };
    let why = Gap::Unification(cutoff).describe(terms.signature());
    if matches!(cutoff, Cutoff::Variants(_)) {
        return Ok(Close::Endless(why));
    }
    transcript.warn_here(why)?;
    Ok(close)
}
