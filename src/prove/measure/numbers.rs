//! Finding a measure on built-in numbers, which the guards of the steps keep above a bound.
//!
//! The measures tried are the number in one slot, and the sum or difference of two. Linear
//! arithmetic decides whether a change can raise one, and whether it lowers one that is bounded.

use std::collections::BTreeMap;

use narrowfold_unify::{Op, Role, Term, Terms, limit};
use num_bigint::BigInt;
use num_traits::One;

use super::counts::{Change, Measure, is_counted, sorts_holding};
use crate::narrow::Algebra;
use crate::numeric::{Linear, Relation, satisfiable};

/// Up to this many slots are combined in pairs.
const MAX_PAIRED_SLOTS: usize = 12;
/// Any constant serves as the lower bound; this many bits put it below those that guards state.
const BOUND_BITS: usize = 256;

/// An argument position: of the operator on top of the state or, summed, of all occurrences of one operator.
type Slot = (Option<Op>, usize);

/// What a slot holds in one state.
#[derive(Default)]
struct Content {
    known: Linear,
    /// The parts of the state in which the operator may occur unseen, in order.
    hidden: Vec<Term>,
}

/// A change, in linear arithmetic.
struct Reading {
    guards: Vec<Relation>,
    /// By slot: its content before and after, if both are numbers.
    contents: BTreeMap<Slot, [Content; 2]>,
}

pub(super) fn find_numeric_measure(algebra: &Algebra, terms: &Terms, changes: &[Change]) -> Option<Measure> {
    let slots = slots(algebra, terms, changes)?;
    let readings: Vec<Reading> =
        changes.iter().map(|change| Reading::of(algebra, terms, change, &slots)).collect::<Option<_>>()?;
    let mut candidates: Vec<Vec<(Slot, bool)>> =
        slots.iter().flat_map(|&slot| [vec![(slot, true)], vec![(slot, false)]]).collect();
    for (index, &a) in slots.iter().enumerate().take(MAX_PAIRED_SLOTS) {
        for &b in &slots[..index] {
            candidates
                .extend([(true, false), (false, true), (true, true)].map(|(x, y)| vec![(b, x), (a, y)]));
        }
    }
    candidates.into_iter().find_map(|candidate| {
        // What a state hides adds to the measure, and must not be able to make it as low as it likes.
        let only_adds = |slot: Slot, is_added: bool| is_added && holds_naturals(algebra, terms, slot);
        let lowers: Vec<bool> =
            readings.iter().map(|reading| reading.lowers(&candidate, &only_adds)).collect::<Option<_>>()?;
        lowers.contains(&true).then(|| Measure { description: describe(terms, &candidate), lowers })
    })
}

/// The slots in which some change shows a number.
fn slots(algebra: &Algebra, terms: &Terms, changes: &[Change]) -> Option<Vec<Slot>> {
    let (arithmetic, mut slots) = (algebra.arithmetic.as_ref()?, Vec::new());
    for state in changes.iter().flat_map(|change| [change.before, change.after.term]) {
        terms.walk(state, |part| {
            let is_open = !is_opaque(terms, part) && !arithmetic.is_integer(terms, part);
            for (position, &argument) in terms.arguments(part).iter().enumerate() {
                if is_open && is_free(terms, part) && arithmetic.is_integer(terms, argument) {
                    slots.push((Some(terms.op(part)), position));
                    slots.extend((part == state).then_some((None, position)));
                }
            }
            is_open
        });
    }
    slots.sort_unstable();
    slots.dedup();
    Some(slots)
}

fn is_opaque(terms: &Terms, term: Term) -> bool {
    terms.is_variable(term) || terms.role(term) != Role::Constructor || terms.axioms(term).idem
}

fn is_free(terms: &Terms, term: Term) -> bool {
    terms.axioms(term) == Default::default() && is_counted(terms, terms.op(term))
}

fn holds_naturals(algebra: &Algebra, terms: &Terms, (op, position): Slot) -> bool {
    let (signature, Some((op, arithmetic))) = (terms.signature(), op.zip(algebra.arithmetic.as_ref())) else {
        return false;
    };
    signature
        .declarations(op)
        .iter()
        .all(|typing| signature.sorts().leq(typing.domain[position], arithmetic.natural))
}

impl Reading {
    fn of(algebra: &Algebra, terms: &Terms, change: &Change, slots: &[Slot]) -> Option<Self> {
        let (arithmetic, mut unknowns) = (algebra.arithmetic.as_ref()?, Vec::new());
        let mut content = |state: Term, (op, position): Slot| {
            let mut content = Content::default();
            let mut pending = vec![state];
            while let Some(part) = pending.pop() {
                limit::checkpoint();
                if is_opaque(terms, part) {
                    let (op, sort) = (op?, terms.sort(part));
                    (!terms.signature().sorts().is_kind(sort)).then_some(())?;
                    content
                        .hidden
                        .extend(sorts_holding(algebra, terms.signature(), op)[sort.index()].then_some(part));
                    continue;
                }
                if op.is_none_or(|op| op == terms.op(part)) {
                    let &number = terms.arguments(part).get(position)?;
                    (is_free(terms, part) && arithmetic.is_integer(terms, number)).then_some(())?;
                    content.known = &content.known + &arithmetic.linear(terms, number, &mut unknowns);
                }
                pending.extend(terms.arguments(part).iter().filter(|_| op.is_some()));
            }
            content.hidden.sort_by(|&a, &b| terms.compare(a, b));
            Some(content)
        };
        let both =
            |&slot: &Slot| Some((slot, [content(change.before, slot)?, content(change.after.term, slot)?]));
        let contents = slots.iter().filter_map(both).collect();
        Some(Self { guards: arithmetic.relations(terms, &change.after.constraints, &mut unknowns), contents })
    }

    /// Whether the change lowers the measure, which is bounded below there; `None` if it may raise it.
    /// The measure adds or subtracts each of its slots.
    fn lowers(&self, measure: &[(Slot, bool)], only_adds: &dyn Fn(Slot, bool) -> bool) -> Option<bool> {
        let ([mut before, mut after], mut is_bounded): ([Linear; 2], _) = (Default::default(), true);
        for &(slot, is_added) in measure {
            let [old, new] = self.contents.get(&slot).filter(|[old, new]| old.hidden == new.hidden)?;
            let sign = BigInt::from(if is_added { 1 } else { -1 });
            (before, after) = (&before + &old.known.scaled(&sign), &after + &new.known.scaled(&sign));
            is_bounded &= old.hidden.is_empty() || only_adds(slot, is_added);
        }
        let is_certain = |value: Linear| {
            !satisfiable(&[self.guards.as_slice(), &[Relation::NonNegative(value).negated()]].concat())
        };
        let (fall, one) = (&before - &after, Linear::constant(BigInt::one()));
        let room = &before + &Linear::constant(BigInt::one() << BOUND_BITS);
        is_certain(fall.clone()).then(|| is_bounded && is_certain(&fall - &one) && is_certain(room))
    }
}

fn describe(terms: &Terms, measure: &[(Slot, bool)]) -> String {
    let part = |(index, &((op, position), is_added)): (usize, &(Slot, bool))| {
        let sign = match (index, is_added) {
            (0, true) => "",
            (_, true) => "plus ",
            (_, false) => "minus ",
        };
        match op {
            Some(op) => {
                format!("{sign}the total in argument {} of `{}`", position + 1, terms.signature().name(op))
            }
            None => format!("{sign}the number in argument {} of the state", position + 1),
        }
    };
    let parts: Vec<String> = measure.iter().enumerate().map(part).collect();
    format!("{} (which is bounded below)", parts.join(" "))
}
