//! The measures of a call's arguments, and how each call changes them.

use narrowfold_unify::{Axioms, Op, Term, Terms};

use super::calls::{Call, is_built_in};
use super::size_change::{Change, is_well_founded};
use super::sizes::{Polynomial, Sizes};
use crate::audit::auditor::Auditor;
use crate::audit::positions::has_part;
use crate::narrow::Literal;

/// The measures that are tried together. Each family has the sizes too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Family {
    Sizes,
    Elements,
    Numbers,
}

#[derive(Clone, Copy, Debug)]
enum Measure {
    WholeSize,
    Size(usize),
    /// How many elements of a list or multiset have this operator on top.
    Elements(Op),
    /// The sum of the arguments that are numbers.
    Sum,
    /// One number less another. Each is an argument or a numeral.
    Difference(Number, Number),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Number {
    Argument(usize),
    Numeral(Term),
}

/// A measure of one call.
enum Value {
    Size(Polynomial),
    /// The sum of the first less the second.
    Number(Vec<Term>, Term),
}

impl Auditor<'_> {
    /// Whether along every cycle of `calls` some measure falls.
    pub(super) fn always_falls(&self, terms: &mut Terms, calls: &[Call], family: Family) -> bool {
        let is_lazy = |op: Op| !terms.signature().attributes(op).strategy.is_empty();
        // Under a strategy a variable may stand for a term that is not yet reduced.
        if calls.iter().any(|call| has_part(terms, call.left, |part| is_lazy(terms.op(part))))
            || (family == Family::Numbers && self.algebra.arithmetic.is_none())
        {
            return false;
        }
        let (mut sizes, mut changes) = (Sizes::new(self.algebra, terms), Vec::new());
        let mut callers: Vec<Op> = calls.iter().map(|call| terms.op(call.left)).collect();
        callers.sort_unstable();
        callers.dedup();
        for call in calls {
            let caller = terms.op(call.left);
            let callee = if terms.is_variable(call.target) { caller } else { terms.op(call.target) };
            let [before, after] =
                [(caller, call.left, false), (callee, call.target, true)].map(|(op, term, is_target)| {
                    let measures = self.measures(terms, op, calls, family).into_iter();
                    measures
                        .map(|measure| self.value(terms, &mut sizes, (op, term, is_target), measure))
                        .collect::<Vec<_>>()
                });
            let guards: Vec<Literal> =
                call.guards.iter().copied().filter(|&guard| is_built_in(terms, guard)).collect();
            let mut change = Change { caller, callee, arcs: Default::default() };
            for (from, old) in before.iter().enumerate() {
                for (to, new) in after.iter().enumerate() {
                    let falls = old
                        .as_ref()
                        .zip(new.as_ref())
                        .and_then(|(old, new)| self.compare(terms, &guards, old, new));
                    change.arcs.extend(falls.map(|falls| ((from, to), falls)));
                }
            }
            // By an identity, an equation can apply under an operator other than its own.
            let is_borrowed = |op: Op| terms.clauses(callee).iter().any(|clause| terms.op(clause.left) == op);
            for &other in callers.iter().filter(|&&op| op != callee && is_borrowed(op)) {
                let arcs =
                    change.arcs.iter().filter(|&(&(_, to), _)| to == 0).map(|(&arc, &falls)| (arc, falls));
                changes.push(Change { caller, callee: other, arcs: arcs.collect() });
            }
            changes.push(change);
        }
        is_well_founded(&changes)
    }

    /// The size of the whole call comes first.
    fn measures(&self, terms: &mut Terms, op: Op, calls: &[Call], family: Family) -> Vec<Measure> {
        let (signature, mut measures) = (terms.signature().clone(), vec![Measure::WholeSize]);
        let (axioms, arity) = (signature.axioms(op), signature.arity(op));
        let is_free = axioms == Axioms::default();
        measures.extend((0..arity).filter(|_| is_free).map(Measure::Size));
        if family == Family::Elements && axioms.assoc {
            let elements = calls
                .iter()
                .filter(|call| terms.op(call.left) == op)
                .flat_map(|call| terms.arguments(call.left));
            let mut shapes: Vec<Op> =
                elements.filter(|&&each| !terms.is_variable(each)).map(|&each| terms.op(each)).collect();
            shapes.sort_unstable();
            shapes.dedup();
            measures.extend(shapes.into_iter().map(Measure::Elements));
        }
        if let (Family::Numbers, false, Some(arithmetic), Some(zero)) =
            (family, axioms.assoc || axioms.can_collapse(), &self.algebra.arithmetic, terms.small_numeral(0))
        {
            let is_number = |&at: &usize| {
                let sorts = signature.sorts();
                is_free
                    && sorts.kind(signature.declarations(op)[0].domain[at]) == sorts.kind(arithmetic.natural)
            };
            let arguments: Vec<Number> = (0..arity).filter(is_number).map(Number::Argument).collect();
            let numerals =
                [Some(zero), largest_numeral(terms, calls)].into_iter().flatten().map(Number::Numeral);
            let numbers: Vec<Number> = arguments.iter().copied().chain(numerals).collect();
            measures.push(Measure::Sum);
            for (&high, &low) in numbers.iter().flat_map(|high| numbers.iter().map(move |low| (high, low))) {
                if high != low && (arguments.contains(&high) || arguments.contains(&low)) {
                    measures.push(Measure::Difference(high, low));
                }
            }
        }
        measures
    }

    /// The measure of a left side, or a bound on that of a target once its arguments are reduced.
    fn value(
        &self,
        terms: &mut Terms,
        sizes: &mut Sizes,
        call: (Op, Term, bool),
        measure: Measure,
    ) -> Option<Value> {
        let (op, term, is_target) = call;
        let parts = terms.argument_list(term);
        let is_number = |terms: &Terms, part: Term| {
            self.algebra.arithmetic.as_ref().is_some_and(|arithmetic| arithmetic.is_integer(terms, part))
                && is_built_in(terms, Literal::Equal(part, part))
        };
        match measure {
            Measure::WholeSize if is_target => sizes.with_reduced_arguments(terms, term).map(Value::Size),
            Measure::WholeSize => sizes.exact(terms, term).map(Value::Size),
            Measure::Size(at) if is_target => sizes.reduced(terms, parts[at]).map(Value::Size),
            Measure::Size(at) => sizes.exact(terms, parts[at]).map(Value::Size),
            Measure::Elements(shape) => {
                let count = |&element: &Term| match terms.variable_index(element) {
                    Some(index) => Some(Polynomial { least: 0, coefficients: [(index, 1)].into() }),
                    // An equation on the list itself is another call in the chain.
                    None => {
                        (terms.clauses(terms.op(element)).iter().all(|clause| terms.op(clause.left) == op)
                            && terms.builtin(element).is_none()
                            && !terms.may_collapse(element))
                        .then(|| Polynomial::constant(u64::from(terms.op(element) == shape)))
                    }
                };
                Polynomial::sum(terms.elements(op, &term).iter().map(count)).map(Value::Size)
            }
            Measure::Sum => {
                let natural = self.algebra.arithmetic.as_ref()?.natural;
                let numbers: Vec<Term> = parts
                    .into_iter()
                    .filter(|&part| terms.kind(part) == terms.signature().sorts().kind(natural))
                    .collect();
                let zero = terms.small_numeral(0)?;
                numbers.iter().all(|&part| is_number(terms, part)).then_some(Value::Number(numbers, zero))
            }
            Measure::Difference(high, low) => {
                let [high, low] = [high, low].map(|number| match number {
                    Number::Argument(at) => parts[at],
                    Number::Numeral(numeral) => numeral,
                });
                (is_number(terms, high) && is_number(terms, low)).then(|| Value::Number(vec![high], low))
            }
        }
    }

    /// If `new` is never greater than `old`, whether it is always less. A number only counts as falling while it is not negative.
    fn compare(&self, terms: &mut Terms, guards: &[Literal], old: &Value, new: &Value) -> Option<bool> {
        let (old_high, old_low, new_high, new_low) = match (old, new) {
            (Value::Size(old), Value::Size(new)) => return old.dominates(new),
            (Value::Number(a, b), Value::Number(c, d)) => (a, *b, c, *d),
            _ => return None,
        };
        let (arithmetic, zero) = (self.algebra.arithmetic.as_ref()?, terms.small_numeral(0)?);
        let mut sum = |parts: &[Term], last: Term| {
            parts.iter().fold(last, |sum, &part| terms.apply(arithmetic.add, &[sum, part]))
        };
        let (before, after, high) = (sum(old_high, new_low), sum(new_high, old_low), sum(old_high, zero));
        let [stays, falls, is_bounded] = [
            arithmetic.at_most(terms, after, before),
            arithmetic.less(terms, after, before),
            arithmetic.at_most(terms, old_low, high),
        ];
        let mut holds = |claim: Literal| self.algebra.entails(terms, guards, claim);
        holds(stays).then(|| holds(falls) && holds(is_bounded))
    }
}

/// The largest numeral that a guard of `calls` compares with.
fn largest_numeral(terms: &Terms, calls: &[Call]) -> Option<Term> {
    let mut numerals = Vec::new();
    for guard in calls.iter().flat_map(|call| &call.guards) {
        for side in <[Term; 2]>::from(guard.sides()) {
            terms.walk(side, |part| {
                numerals.extend(terms.as_numeral(part).map(|value| (value, part)));
                true
            });
        }
    }
    numerals.into_iter().max_by(|a, b| a.0.cmp(&b.0)).map(|(_, numeral)| numeral)
}
