//! The sizes of normal forms, as linear polynomials in the sizes of the variables.
//!
//! An identity and an operator that has one weigh nothing, so that equal terms have equal sizes.

use std::collections::BTreeMap;

use narrowfold_unify::{Builtin, Op, Term, Terms, limit};
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use crate::narrow::Algebra;

#[derive(Clone, Debug, Default)]
pub(super) struct Polynomial {
    /// Its value where each variable has the least size that it can.
    pub least: u64,
    /// By the index of a variable.
    pub coefficients: BTreeMap<usize, u64>,
}

impl Polynomial {
    pub fn constant(least: u64) -> Self {
        Self { least, ..Self::default() }
    }

    pub fn sum(parts: impl IntoIterator<Item = Option<Self>>) -> Option<Self> {
        parts.into_iter().try_fold(Self::default(), |mut sum, part| {
            let part = part?;
            sum.least = sum.least.checked_add(part.least)?;
            part.coefficients
                .into_iter()
                .for_each(|(index, count)| *sum.coefficients.entry(index).or_default() += count);
            Some(sum)
        })
    }

    /// If `other` is never greater, whether it is always less.
    pub fn dominates(&self, other: &Self) -> Option<bool> {
        let covers =
            |(index, count): (&usize, &u64)| self.coefficients.get(index).is_some_and(|own| own >= count);
        (self.least >= other.least && other.coefficients.iter().all(covers))
            .then_some(self.least > other.least)
    }

    fn maximum(mut self, other: Self) -> Self {
        self.least = self.least.max(other.least);
        for (index, count) in other.coefficients {
            let own = self.coefficients.entry(index).or_default();
            *own = count.max(*own);
        }
        self
    }
}

/// How large the value of a call can be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Bound {
    Constant,
    Argument(usize),
    Arguments,
    /// As large as the call itself.
    Call,
}

pub(super) struct Sizes<'a> {
    algebra: &'a Algebra,
    identities: Vec<Term>,
    bounds: FxHashMap<Op, Option<Bound>>,
}

impl<'a> Sizes<'a> {
    pub fn new(algebra: &'a Algebra, terms: &Terms) -> Self {
        let identities = terms.signature().ops().filter_map(|op| terms.identity(op)).collect();
        Self { algebra, identities, bounds: FxHashMap::default() }
    }

    /// The size of `term` as it stands.
    pub fn exact(&self, terms: &Terms, term: Term) -> Option<Polynomial> {
        if let Some(index) = terms.variable_index(term) {
            return Some(Polynomial {
                least: self.least_size(terms, term),
                coefficients: [(index, 1)].into(),
            });
        }
        let is_weightless = |identity: Term| terms.arguments(identity).is_empty();
        if terms.axioms(term).idem || !terms.identity(terms.op(term)).is_none_or(is_weightless) {
            return None;
        }
        let parts = terms.arguments(term).iter().map(|&part| limit::deeper(|| self.exact(terms, part)));
        Polynomial::sum(parts.chain([self.weight(terms, term)]))
    }

    fn least_size(&self, terms: &Terms, variable: Term) -> u64 {
        let sort = terms.sort(variable);
        let of_kind =
            || self.identities.iter().filter(|&&identity| terms.kind(identity) == terms.kind(variable));
        let is_mixed = of_kind().any(|identity| Some(identity) != of_kind().next());
        u64::from(!is_mixed && !of_kind().any(|&identity| terms.has_sort(identity, sort)))
    }

    fn weight(&self, terms: &Terms, term: Term) -> Option<Polynomial> {
        let (axioms, count) = (terms.axioms(term), terms.arguments(term).len() as u64);
        Some(Polynomial::constant(match axioms {
            _ if terms.identity(terms.op(term)).is_some()
                || (count == 0 && self.identities.contains(&term)) =>
            {
                0
            }
            _ if axioms.assoc => count - 1,
            _ if axioms.iter => terms.iterations(term).to_u64()?,
            _ => 1,
        }))
    }

    /// At least the size of the normal form of `term`, whose variables stand for normal forms.
    pub fn reduced(&mut self, terms: &mut Terms, term: Term) -> Option<Polynomial> {
        if terms.is_variable(term) {
            return self.exact(terms, term);
        }
        let parts = terms.argument_list(term);
        let bound = match terms.builtin(term) {
            Some(Builtin::IfThenElse) => {
                return limit::deeper(|| {
                    Some(self.reduced(terms, parts[1])?.maximum(self.reduced(terms, parts[2])?))
                });
            }
            Some(builtin) if !builtin.is_constructor() => terms
                .boolean(true)
                .filter(|&truth| terms.sort(truth) == terms.sort(term))
                .map(|_| Bound::Constant)?,
            _ => self.bound(terms, terms.op(term))?,
        };
        let weight = self.weight(terms, term);
        apply(bound, &parts, weight, &mut |part| limit::deeper(|| self.reduced(terms, part)))
    }

    /// At least the size of `call` once its arguments are reduced.
    pub fn with_reduced_arguments(&mut self, terms: &mut Terms, call: Term) -> Option<Polynomial> {
        if terms.is_variable(call) {
            return self.exact(terms, call);
        }
        let (parts, weight) = (terms.argument_list(call), self.weight(terms, call));
        apply(Bound::Call, &parts, weight, &mut |part| self.reduced(terms, part))
    }

    /// The first bound that all equations of `op` keep to if the calls that they make do.
    fn bound(&mut self, terms: &mut Terms, op: Op) -> Option<Bound> {
        let clauses = terms.clauses(op).to_vec();
        if clauses.is_empty() {
            return Some(Bound::Call);
        } else if let Some(&known) = self.bounds.get(&op) {
            return known;
        }
        let (axioms, mut candidates) = (terms.signature().axioms(op), Vec::new());
        // A call that no equation applies to stays as large as it is.
        if axioms == narrowfold_unify::Axioms::default() && self.algebra.is_total(terms, op) {
            candidates.push(Bound::Constant);
            candidates
                .extend((0..terms.signature().arity(op)).map(Bound::Argument).chain([Bound::Arguments]));
        }
        for candidate in candidates.into_iter().chain([Bound::Call]) {
            let before = self.bounds.clone();
            self.bounds.insert(op, Some(candidate));
            let is_kept = clauses.iter().all(|clause| {
                let (parts, weight) = (terms.argument_list(clause.left), self.weight(terms, clause.left));
                let allowed = match candidate {
                    Bound::Call => self.exact(terms, clause.left),
                    _ if terms.op(clause.left) != op => None,
                    _ => apply(candidate, &parts, weight, &mut |part| self.exact(terms, part)),
                };
                allowed
                    .zip(self.reduced(terms, clause.right))
                    .is_some_and(|(allowed, value)| allowed.dominates(&value).is_some())
            });
            if is_kept {
                return Some(candidate);
            }
            self.bounds = before;
        }
        self.bounds.insert(op, None);
        None
    }
}

fn apply(
    bound: Bound,
    parts: &[Term],
    weight: Option<Polynomial>,
    size: &mut dyn FnMut(Term) -> Option<Polynomial>,
) -> Option<Polynomial> {
    match bound {
        Bound::Constant => Some(Polynomial::constant(1)),
        Bound::Argument(at) => size(parts[at]),
        Bound::Arguments => Polynomial::sum(parts.iter().map(|&part| size(part))),
        Bound::Call => Polynomial::sum(parts.iter().map(|&part| size(part)).chain([weight])),
    }
}
