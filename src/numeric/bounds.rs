//! Fourier–Motzkin elimination of one variable from inequalities.

use narrowfold_unify::limit;
use num_bigint::BigInt;
use num_traits::{One, Signed};

use super::{Linear, Relation};

/// The inequalities that bound one variable, each with the absolute value of its coefficient.
pub(super) struct Bounds<'a> {
    pub(super) variable: usize,
    pub(super) lower: Vec<(BigInt, &'a Linear)>,
    pub(super) upper: Vec<(BigInt, &'a Linear)>,
}

impl<'a> Bounds<'a> {
    pub(super) fn of(variable: usize, system: &'a [Relation]) -> Self {
        limit::charge(system.len() as u64);
        let mut bounds = Self { variable, lower: Vec::new(), upper: Vec::new() };
        for row in system {
            if let Relation::NonNegative(expression) = row
                && let Some(coefficient) = expression.coefficient(variable)
            {
                let side = if coefficient.is_positive() { &mut bounds.lower } else { &mut bounds.upper };
                side.push((coefficient.abs(), expression));
            }
        }
        bounds
    }

    /// Whether every integer point of the real shadow lies under an integer point of the bounds.
    pub(super) fn is_exact(&self) -> bool {
        [&self.lower, &self.upper].iter().any(|side| side.iter().all(|(factor, _)| factor.is_one()))
    }

    /// The number of constraints in a shadow.
    pub(super) fn pairs(&self) -> usize {
        self.lower.len() * self.upper.len()
    }

    /// The condition for a rational value to fit between the bounds.
    pub(super) fn real_shadow(&self) -> Vec<Relation> {
        self.shadow(|_, _| BigInt::ZERO)
    }

    /// A sufficient condition for more than `holes` integers to fit between the bounds.
    pub(super) fn dark_shadow(&self, holes: usize) -> Vec<Relation> {
        self.shadow(|below, above| (below - 1) * (above - 1) + below * above * holes)
    }

    fn shadow(&self, margin: impl Fn(&BigInt, &BigInt) -> BigInt) -> Vec<Relation> {
        let mut shadow = Vec::new();
        for (below, lower) in &self.lower {
            for (above, upper) in &self.upper {
                limit::checkpoint();
                let gap = lower.scaled(above).plus_multiple(below, upper);
                shadow.push(Relation::NonNegative(gap.shifted(-margin(below, above))));
            }
        }
        shadow
    }
}
