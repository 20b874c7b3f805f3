//! What the value of a function on a multiset says of the multiset's elements.
//!
//! Let `f` go element by element: `f(e + M)` is `g(e) + f(M)`, or for a count some function of `e`
//! and `f(M)`. By induction on the multiset, each element of `f(M)` comes from some element of `M`,
//! and `f(M)` differs from the value on the empty multiset only if some element has an effect.

use narrowfold_unify::{Op, Role, Term, TermList, Terms};

use super::splitting::Splitter;
use crate::narrow::{Case, Literal, State};

/// One equation `f(element + rest) = value`, which calls `f(rest)`.
struct Clause {
    multiset: Term,
    call: Term,
    value: Term,
}

/// Cases that cover `case`, each with one more element known of a multiset whose image a constraint describes.
pub(super) fn invert(splitter: &Splitter, terms: &mut Terms, case: &Case) -> Option<Vec<Case>> {
    case.state.constraints.iter().enumerate().find_map(|(index, &literal)| {
        let Literal::Equal(call, pattern) = literal else { return None };
        let &[variable] = terms.arguments(call) else { return None };
        (terms.is_variable(variable) && splitter.is_total(terms.op(call)) && terms.is_pure(pattern))
            .then_some(())?;
        let mut case = case.clone();
        let (empty, clauses) = element_by_element(terms, terms.op(call), &mut case.fresh)?;
        let mut cases = Vec::new();
        if let Some(parts) = contributions(terms, pattern, empty, &clauses) {
            let (op, elements) = (terms.op(pattern), terms.argument_list(pattern));
            let at = elements.iter().position(|&element| is_element(terms, element, op))?;
            let others: TermList = elements
                .iter()
                .enumerate()
                .filter(|&(other, _)| other != at)
                .map(|(_, &other)| other)
                .collect();
            let (others, spare) =
                (terms.apply(op, &others), terms.variable(case.fresh, terms.signature().kind(op)));
            let mut constraints = case.state.constraints.clone();
            constraints.remove(index);
            let case =
                Case { state: State { term: case.state.term, constraints }, fresh: case.fresh + 1, ..case };
            for (clause, part) in clauses.iter().zip(parts) {
                let [given, rest] = [elements[at], clause.call].map(|first| terms.apply(op, &[first, spare]));
                let goals = [
                    Literal::Equal(variable, clause.multiset),
                    Literal::Equal(part, given),
                    Literal::Equal(rest, others),
                ];
                cases.extend(splitter.narrowed(terms, &case, &goals)?);
            }
            return Some(cases);
        }
        (!splitter.algebra.may_hold(terms, &[Literal::Equal(empty, pattern)])).then_some(())?;
        let effective: Vec<Term> = clauses
            .iter()
            .filter(|clause| clause.value != clause.call)
            .map(|clause| clause.multiset)
            .collect();
        splitter.each_of(terms, &case, variable, &effective)
    })
}

/// The value of `function` on the empty multiset and its other equations, with new variables, if
/// each takes off one element and has no condition.
fn element_by_element(terms: &mut Terms, function: Op, fresh: &mut usize) -> Option<(Term, Vec<Clause>)> {
    let (mut empty, mut clauses, mut union) = (None, Vec::new(), None);
    for clause in terms.clauses(function).to_vec() {
        let equation = &terms.equations()[clause.equation];
        (equation.conditions.is_empty() && !equation.otherwise && terms.op(clause.left) == function)
            .then_some(())?;
        let multiset = terms.shift(terms.arguments(clause.left)[0], *fresh);
        let (value, op) = (terms.shift(clause.right, *fresh), terms.op(multiset));
        *fresh += clause.variable_bound;
        if terms.is_ground(multiset) && terms.arguments(multiset).is_empty() {
            empty.replace((multiset, terms.reduce(value))).is_none().then_some(())?;
            continue;
        }
        let &[first, second] = terms.arguments(multiset) else { return None };
        let (element, rest) = if is_element(terms, first, op) { (first, second) } else { (second, first) };
        let is_split = is_element(terms, element, op)
            && terms.is_variable(rest)
            && terms.occurrences(rest, element) == 0;
        (is_split
            && terms.axioms(multiset).assoc
            && terms.axioms(multiset).comm
            && *union.get_or_insert(op) == op)
            .then_some(())?;
        clauses.push(Clause { multiset, call: terms.apply(function, &[rest]), value });
    }
    let (nothing, value) = empty?;
    (terms.identity(union?) == Some(nothing)).then_some((value, clauses))
}

/// What each clause adds to the image, if that is a multiset like `pattern` and each adds to that of the rest.
fn contributions(terms: &mut Terms, pattern: Term, empty: Term, clauses: &[Clause]) -> Option<Vec<Term>> {
    let (op, axioms) = (terms.op(pattern), terms.axioms(pattern));
    (axioms.assoc && axioms.comm && terms.identity(op) == Some(empty)).then_some(())?;
    let contribution = |clause: &Clause| {
        let mut parts = terms.elements(op, &clause.value).to_vec();
        parts.remove(parts.iter().position(|&part| part == clause.call)?);
        let (added, rest) = (terms.apply(op, &parts), terms.arguments(clause.call)[0]);
        (terms.occurrences(rest, added) == 0).then_some(added)
    };
    clauses.iter().map(contribution).collect()
}

/// Whether every instance of `term` is one element of a multiset of `op`.
fn is_element(terms: &Terms, term: Term, op: Op) -> bool {
    let is_identity = |identity: Term| {
        identity == term || (terms.is_variable(term) && terms.has_sort(identity, terms.sort(term)))
    };
    let is_single = match terms.is_variable(term) {
        true => !terms.signature().fits(op, terms.sort(term)),
        false => terms.role(term) == Role::Constructor && terms.op(term) != op && !terms.may_collapse(term),
    };
    is_single && !terms.identity(op).is_some_and(is_identity)
}
