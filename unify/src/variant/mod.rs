//! Variants by folding variant narrowing (Escobar, Sasse and Meseguer, 2012).
//!
//! A variant of a term is a reduced substitution with the reduced instance that it gives. Every
//! such pair is an instance, modulo the axioms alone, of one of the most general variants.

mod unification;

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::equations::{Clause, Role};
use crate::limit::{deeper, with_fuel};
use crate::signature::Op;
use crate::substitution::Substitution;
use crate::term::{Term, TermList, Terms};
use crate::unification::Cutoff;

const MAX_VARIANTS: usize = 3000;
/// With finitely many variants, each operator of a term accounts for a bounded number of steps.
const STEPS_PER_SYMBOL: usize = 3;
const BASE_STEPS: usize = 4;
/// An iterated operator accounts for a step for each iteration, up to this many.
const MAX_ITERATION_STEPS: u32 = 200;
/// Endless variants can grow dear long before they grow deep or many, as sums of many variables do.
const FUEL_PER_DEEP_ROUND: u64 = 5_000_000;

/// The equations that narrow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Narrowing {
    /// Those marked `variant`.
    Marked,
    /// All of those of each operator whose role is [`Role::Variant`].
    ByRole,
}

/// An instance of a term, reduced. Its variables are its own, numbered from 0.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Variant {
    /// The reduced instance.
    pub term: Term,
    /// Binds every variable of the original term.
    pub substitution: Substitution,
    /// The least index above all its variables.
    pub fresh: usize,
}

/// The most general variants of a term, nearest first.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct VariantSet {
    pub variants: Vec<Variant>,
    /// `None` if the set is complete.
    pub cutoff: Option<Cutoff>,
}

/// One round of narrowing. A row is a tuple of a variant's term and then its values.
struct Round {
    narrowing: Narrowing,
    rows: Vec<Term>,
    cutoff: Option<Cutoff>,
    /// For each row met so far, the row and the operator that were narrowed to give it.
    origins: FxHashMap<Term, (Term, Op)>,
}

impl Round {
    /// The operator that was narrowed most often in the `depth` steps to `row`.
    fn busiest_op(&self, row: Term, depth: usize) -> Option<Op> {
        let steps = std::iter::successors(self.origins.get(&row), |(parent, _)| self.origins.get(parent));
        let mut ops: Vec<Op> = steps.take(depth).map(|&(_, op)| op).collect();
        ops.sort_unstable();
        ops.chunk_by(|a, b| a == b).max_by_key(|run| run.len()).map(|run| run[0])
    }
}

impl Terms {
    /// The most general variants of `term`.
    pub fn variants(&mut self, term: Term, narrowing: Narrowing) -> VariantSet {
        self.variants_from(term, narrowing, 0)
    }

    /// [`Self::variants`], with their variables numbered from `offset`.
    pub(crate) fn variants_from(&mut self, term: Term, narrowing: Narrowing, offset: usize) -> VariantSet {
        let (canonical, renaming) = self.renumber(term);
        let known = self.known_variants.get(&canonical).filter(|_| narrowing == Narrowing::ByRole).cloned();
        let (rows, cutoff) =
            known.map_or_else(|| self.variant_rows(canonical, narrowing), |rows| (rows, None));
        let variant = |row: Term| {
            let row = self.shift(row, offset);
            let value = |renamed: Term| self.arguments(row)[1 + self.variable_index(renamed).unwrap_or(0)];
            let substitution = renaming.iter().map(|(index, renamed)| (index, value(renamed))).collect();
            Variant {
                term: self.arguments(row)[0],
                substitution,
                fresh: self.variable_bound(row).max(offset),
            }
        };
        VariantSet { variants: rows.into_iter().map(variant).collect(), cutoff }
    }

    /// Computes, once and for all forks, the variants that unifying with `term` will ask for.
    pub fn remember_variants(&mut self, term: Term) {
        let mut pieces = Vec::new();
        self.abstract_impure(term, &mut self.variable_bound(term), &mut pieces);
        for (_, piece) in pieces {
            let (canonical, _) = self.renumber(piece);
            if !self.has_calls(piece)
                && !self.known_variants.contains_key(&canonical)
                && let (rows, None) = self.variant_rows(canonical, Narrowing::ByRole)
            {
                Arc::make_mut(&mut self.known_variants).insert(canonical, rows);
                self.variants_mark = self.mark();
            }
        }
    }

    /// The rows of the variants of `term`, whose variables are numbered from 0 without a gap.
    fn variant_rows(&mut self, term: Term, narrowing: Narrowing) -> (Vec<Term>, Option<Cutoff>) {
        let mut first = self.variables(term);
        first.sort_by_key(|&variable| self.variable_index(variable));
        first.insert(0, self.simplify(term));
        let mut kept = vec![self.tuple(&first)];
        let mut frontier = kept.clone();
        let mut round = Round { narrowing, rows: Vec::new(), cutoff: None, origins: FxHashMap::default() };
        let mut depth = 0;
        while let Some(&deepest) = frontier.first() {
            depth += 1;
            if kept.len() > MAX_VARIANTS
                || (depth > BASE_STEPS && depth > BASE_STEPS + self.steps_allowed(term))
            {
                return (kept, round.busiest_op(deepest, depth).map(Cutoff::Variants));
            }
            let is_deep = depth > BASE_STEPS && depth > BASE_STEPS + self.size(term) / 2;
            let advance = || self.advance(&frontier, &mut kept, &mut round);
            match with_fuel(if is_deep { FUEL_PER_DEEP_ROUND } else { u64::MAX }, advance) {
                Some(next) => frontier = next,
                None => return (kept, round.busiest_op(deepest, depth).map(Cutoff::Variants)),
            }
        }
        (kept, round.cutoff)
    }

    /// Narrows the rows of `frontier`, adds the most general results to `kept`, and returns them.
    fn advance(&mut self, frontier: &[Term], kept: &mut Vec<Term>, round: &mut Round) -> Vec<Term> {
        for &row in frontier {
            self.narrow_at(row, self.arguments(row)[0], &|_, replacement| replacement, round);
        }
        let mut frontier = Vec::new();
        // Small rows tend to subsume the large ones, which are dear to match against.
        round.rows.sort_by_cached_key(|&row| self.size(row));
        for row in std::mem::take(&mut round.rows) {
            let is_known = |terms: &mut Self| kept.iter().any(|&other| terms.subsumes(other, row));
            if kept.len() <= MAX_VARIANTS && !self.scratch(is_known) {
                // The older rows have been narrowed already, so dropping them loses nothing.
                kept.retain(|&other| !self.subsumes(row, other));
                kept.push(row);
                frontier.push(row);
            }
        }
        frontier.retain(|row| kept.contains(row));
        frontier
    }

    fn steps_allowed(&self, term: Term) -> usize {
        let mut steps = 0;
        self.walk(term, |part| {
            steps += STEPS_PER_SYMBOL;
            if self.axioms(part).iter {
                steps += self.small_iterations(part).unwrap_or(u32::MAX).min(MAX_ITERATION_STEPS) as usize;
            }
            true
        });
        steps
    }

    /// Narrows `row` at `subterm` and below; `context` rebuilds the row's term around a replacement.
    fn narrow_at(
        &mut self,
        row: Term,
        subterm: Term,
        context: &dyn Fn(&mut Self, Term) -> Term,
        round: &mut Round,
    ) {
        if self.is_pure(subterm) {
            return;
        }
        let (op, equations) = (self.op(subterm), Arc::clone(&self.equations));
        for clause in equations.clauses(op) {
            let equation = &equations.equations[clause.equation];
            let narrows = match round.narrowing {
                Narrowing::ByRole if !equations.by_marks_alone => equations.role(op) == Role::Variant,
                _ => equation.variant && equation.conditions.is_empty(),
            };
            if narrows {
                self.narrow_by(row, subterm, clause, context, round);
            }
        }
        // An equation on an iterated operator can apply after any number of its iterations.
        let is_stepwise = !equations.clauses(op).is_empty();
        let parts = if is_stepwise { self.operands(subterm) } else { self.argument_list(subterm) };
        for (position, &part) in parts.iter().enumerate() {
            let inner = |terms: &mut Self, replacement: Term| {
                let mut parts = parts.clone();
                parts[position] = replacement;
                let parent =
                    if is_stepwise { terms.apply(op, &parts) } else { terms.with_arguments(subterm, &parts) };
                deeper(|| context(terms, parent))
            };
            if !self.is_pure(part) {
                deeper(|| self.narrow_at(row, part, &inner, round));
            }
        }
    }

    fn narrow_by(
        &mut self,
        row: Term,
        subterm: Term,
        clause: &Clause,
        context: &dyn Fn(&mut Self, Term) -> Term,
        round: &mut Round,
    ) {
        let offset = self.variable_bound(row);
        let left = self.shift(clause.left, offset);
        let set = self.solve(&[(subterm, left)], offset + clause.variable_bound, false);
        round.cutoff = round.cutoff.or(set.cutoff);
        for unifier in set.unifiers {
            let mut parts: TermList = self.argument_list(row);
            if self.instantiate_reduced(&mut parts[1..], &unifier.substitution) {
                let right = self.shift(clause.right, offset);
                let narrowed = context(self, right);
                let instance = self.substitute(narrowed, &unifier.substitution);
                parts[0] = self.simplify(instance);
                let next = self.tuple(&parts);
                if let Entry::Vacant(entry) = round.origins.entry(self.renumber(next).0) {
                    round.rows.push(*entry.key());
                    entry.insert((row, self.op(subterm)));
                }
            }
        }
    }

    /// Instantiates reduced terms in place, and returns whether they are all still reduced.
    fn instantiate_reduced(&mut self, terms: &mut [Term], substitution: &Substitution) -> bool {
        terms.iter_mut().all(|term| {
            *term = self.substitute(*term, substitution);
            self.simplify(*term) == *term
        })
    }
}
