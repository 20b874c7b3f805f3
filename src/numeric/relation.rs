//! Comparisons of a linear expression with zero.

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::Linear;

/// One constraint. A slice of them stands for their conjunction.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Relation {
    Zero(Linear),
    NonZero(Linear),
    NonNegative(Linear),
}

impl Relation {
    /// The complement over the integers.
    pub(crate) fn negated(&self) -> Self {
        match self.clone() {
            Self::Zero(expression) => Self::NonZero(expression),
            Self::NonZero(expression) => Self::Zero(expression),
            Self::NonNegative(expression) => Self::NonNegative((-expression).shifted(-1)),
        }
    }

    pub(crate) fn expression(&self) -> &Linear {
        let (Self::Zero(expression) | Self::NonZero(expression) | Self::NonNegative(expression)) = self;
        expression
    }

    pub(super) fn expression_mut(&mut self) -> &mut Linear {
        let (Self::Zero(expression) | Self::NonZero(expression) | Self::NonNegative(expression)) = self;
        expression
    }

    /// Whether the relation is true when its expression has this value.
    pub(super) fn admits(&self, value: &BigInt) -> bool {
        match self {
            Self::Zero(_) => value.is_zero(),
            Self::NonZero(_) => !value.is_zero(),
            Self::NonNegative(_) => !value.is_negative(),
        }
    }

    pub(super) fn mentions(&self, variable: usize) -> bool {
        self.expression().coefficient(variable).is_some()
    }

    /// Replaces `variable` by `variable + shift`.
    pub(super) fn shift_variable(&mut self, variable: usize, shift: &Linear) {
        if let Some(coefficient) = self.expression().coefficient(variable) {
            *self.expression_mut() = self.expression().plus_multiple(coefficient, shift);
        }
    }
}

/// The variables of a system, in rising order.
pub(super) fn variables(system: &[Relation]) -> Vec<usize> {
    let mut variables: Vec<usize> = system.iter().flat_map(|row| row.expression().variables()).collect();
    variables.sort_unstable();
    variables.dedup();
    variables
}
