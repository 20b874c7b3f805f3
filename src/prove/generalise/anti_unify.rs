//! Order-sorted anti-unification modulo the axioms: a term of which two others are instances.
//!
//! Under associativity and commutativity there are many least general ones. A beam search looks for
//! the one with the fewest variables, which keeps the most of what the two terms change in step.

use narrowfold_unify::{Op, Term, TermList, Terms, limit};

use super::{empty, is_collection};

const BEAM_WIDTH: usize = 6;
/// A multiset that grows by up to this many copies of something keeps that factor, and so its parity.
const MAX_FACTOR: usize = 4;

/// A variable of the generalisation, and its value in each of the two terms.
#[derive(Clone, Copy)]
pub(super) struct Difference {
    pub variable: Term,
    pub values: [Term; 2],
}

/// A generalisation under construction.
#[derive(Clone, Default)]
struct Draft {
    /// The finished subterms that wait for their operator.
    stack: TermList,
    differences: Vec<Difference>,
}

/// A multiset under construction, and the elements of each side that have no partner.
#[derive(Clone)]
struct Pairing {
    draft: Draft,
    unpaired: [TermList; 2],
}

/// A common generalisation of `a` and `b`, which have one kind. Their variables are unrelated, and its
/// own are numbered from 0.
pub(super) fn anti_unify(terms: &mut Terms, a: Term, b: Term) -> (Term, Vec<Difference>) {
    let best = Draft::default().pair(terms, a, b).swap_remove(0);
    (best.stack[0], best.differences)
}

fn best_of<T>(mut choices: Vec<T>, draft: impl Fn(&T) -> &Draft) -> Vec<T> {
    choices.sort_by_key(|choice| draft(choice).differences.len());
    choices.truncate(BEAM_WIDTH);
    choices
}

impl Draft {
    /// The best ways to push a generalisation of `a` and `b`. There is at least one.
    fn pair(mut self, terms: &mut Terms, a: Term, b: Term) -> Vec<Self> {
        limit::charge(2 + self.differences.len() as u64);
        if a == b && terms.is_ground(a) {
            self.stack.push(a);
            return vec![self];
        }
        let collection = [a, b].map(|side| terms.op(side)).into_iter().find(|&op| is_collection(terms, op));
        let drafts = limit::deeper(|| match collection {
            Some(op) if terms.signature().axioms(op).comm => self.pair_bags(terms, op, a, b),
            Some(op) => self.pair_lists(terms, op, a, b),
            None => self.pair_arguments(terms, a, b),
        });
        if drafts.is_empty() {
            self.push_variable(terms, [a, b]);
            return vec![self];
        }
        best_of(drafts, |draft| draft)
    }

    fn push_variable(&mut self, terms: &mut Terms, values: [Term; 2]) {
        if let Some(known) = self.differences.iter().find(|known| known.values == values) {
            return self.stack.push(known.variable);
        }
        let sorts = terms.signature().sorts();
        let mut least = terms.kind(values[0]);
        for &sort in sorts.component(least) {
            if sorts.leq(sort, least) && values.iter().all(|&value| terms.has_sort(value, sort)) {
                least = sort;
            }
        }
        let variable = terms.variable(self.differences.len(), least);
        self.differences.push(Difference { variable, values });
        self.stack.push(variable);
    }

    fn pair_all(&self, terms: &mut Terms, pairs: impl IntoIterator<Item = (Term, Term)>) -> Vec<Self> {
        pairs.into_iter().fold(vec![self.clone()], |drafts, (a, b)| {
            best_of(drafts.into_iter().flat_map(|draft| draft.pair(terms, a, b)).collect(), |draft| draft)
        })
    }

    /// Replaces all above the first `base` subterms by what `build` makes of them.
    fn close(mut self, base: usize, build: impl FnOnce(&[Term]) -> Term) -> Self {
        let term = build(&self.stack[base..]);
        self.stack.truncate(base);
        self.stack.push(term);
        self
    }

    fn pair_arguments(&self, terms: &mut Terms, a: Term, b: Term) -> Vec<Self> {
        let (op, base, left, right) =
            (terms.op(a), self.stack.len(), terms.argument_list(a), terms.argument_list(b));
        if op != terms.op(b) || left.is_empty() || left.len() != right.len() {
            return Vec::new();
        }
        if terms.axioms(a).iter {
            let shared = terms.iterations(a).min(terms.iterations(b));
            let [a, b] = [a, b]
                .map(|side| terms.iterate(op, &(terms.iterations(side) - &shared), terms.arguments(side)[0]));
            let drafts = self.clone().pair(terms, a, b).into_iter();
            return drafts
                .map(|draft| draft.close(base, |parts| terms.iterate(op, &shared, parts[0])))
                .collect();
        }
        let mut drafts = self.pair_all(terms, left.iter().copied().zip(right.iter().copied()));
        if terms.axioms(a).comm {
            drafts.extend(self.pair_all(terms, left.iter().copied().zip(right.iter().copied().rev())));
        }
        drafts.into_iter().map(|draft| draft.close(base, |parts| terms.apply(op, parts))).collect()
    }

    /// Pairs the elements from both ends, and puts a variable for what one list has more in between.
    fn pair_lists(&self, terms: &mut Terms, op: Op, a: Term, b: Term) -> Vec<Self> {
        let [left, right] = [a, b].map(|side| TermList::from_slice(terms.elements(op, &side)));
        let (shorter, is_even) = (left.len().min(right.len()), left.len() == right.len());
        let paired =
            if is_even || empty(terms, op).is_some() { Some(shorter) } else { shorter.checked_sub(1) };
        let Some(paired) = paired.filter(|&paired| paired > 0) else { return Vec::new() };
        let mut drafts = Vec::new();
        for before in (if is_even { paired } else { 0 }..=paired).rev() {
            let gap = |list: &[Term]| before..list.len() - (paired - before);
            let (ours, theirs) = (gap(&left), gap(&right));
            let ends =
                left[..before].iter().zip(&right).chain(left[ours.end..].iter().zip(&right[theirs.end..]));
            for mut draft in self.pair_all(terms, ends.map(|(&a, &b)| (a, b))) {
                if !is_even {
                    let values =
                        [&left[ours.clone()], &right[theirs.clone()]].map(|gap| terms.apply(op, gap));
                    draft.push_variable(terms, values);
                    draft.stack[self.stack.len() + before..].rotate_right(1);
                }
                drafts.push(draft.close(self.stack.len(), |parts| terms.apply(op, parts)));
            }
        }
        drafts
    }

    /// Pairs elements that have the same operator, and puts a variable for all the others.
    fn pair_bags(&self, terms: &mut Terms, op: Op, a: Term, b: Term) -> Vec<Self> {
        let [mut left, right] = [a, b].map(|side| TermList::from_slice(terms.elements(op, &side)));
        // Without an identity, the variable needs an element of each side.
        let needs_rest = empty(terms, op).is_none() && left.len() != right.len();
        let spare = if needs_rest { left.pop() } else { None };
        let mut pairings =
            vec![Pairing { draft: self.clone(), unpaired: [spare.into_iter().collect(), right] }];
        for element in left {
            let longer = pairings.into_iter().flat_map(|pairing| pairing.place(terms, element)).collect();
            pairings = best_of(longer, |pairing: &Pairing| &pairing.draft);
        }
        let mut drafts = Vec::new();
        for Pairing { mut draft, unpaired } in pairings {
            if unpaired.iter().any(|rest| !rest.is_empty()) {
                if empty(terms, op).is_none() && unpaired.iter().any(|rest| rest.is_empty()) {
                    continue;
                }
                let divides = |&factor: &usize| {
                    unpaired
                        .iter()
                        .flat_map(|rest| rest.chunk_by(|a, b| a == b))
                        .all(|run| run.len() % factor == 0)
                };
                let factor = (2..=MAX_FACTOR).rev().find(divides).unwrap_or(1);
                let values = unpaired
                    .map(|rest| terms.apply(op, &rest.iter().copied().step_by(factor).collect::<TermList>()));
                (0..factor).for_each(|_| draft.push_variable(terms, values));
            }
            drafts.push(draft.close(self.stack.len(), |parts| terms.apply(op, parts)));
        }
        drafts
    }
}

impl Pairing {
    /// The ways to give `element` of the first side a partner, or none.
    fn place(mut self, terms: &mut Terms, element: Term) -> Vec<Self> {
        let mut pairings = Vec::new();
        for (at, &partner) in self.unpaired[1].iter().enumerate() {
            if terms.op(partner) == terms.op(element) && self.unpaired[1][..at].last() != Some(&partner) {
                let mut unpaired = self.unpaired.clone();
                unpaired[1].remove(at);
                let drafts = self.draft.clone().pair(terms, element, partner);
                pairings.extend(drafts.into_iter().map(|draft| Self { draft, unpaired: unpaired.clone() }));
            }
        }
        if pairings.is_empty() || terms.is_variable(element) {
            self.unpaired[0].push(element);
            pairings.push(self);
        }
        pairings
    }
}
