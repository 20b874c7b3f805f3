//! Equations, memberships and their conditions.

use crate::sorts::Sort;
use crate::term::Term;

/// One conjunct of a condition. A bare Boolean term `b` is `Equal(b, true)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    /// `left = right`
    Equal(Term, Term),
    /// `pattern := subject`
    Match(Term, Term),
    /// `term : Sort`
    Sort(Term, Sort),
    /// `subject => pattern`, which only a rule may have.
    Rewrite(Term, Term),
}

impl Condition {
    /// The same condition over other terms.
    #[must_use]
    pub fn map(self, mut change: impl FnMut(Term) -> Term) -> Self {
        match self {
            Self::Equal(a, b) => Self::Equal(change(a), change(b)),
            Self::Match(a, b) => Self::Match(change(a), change(b)),
            Self::Sort(term, sort) => Self::Sort(change(term), sort),
            Self::Rewrite(a, b) => Self::Rewrite(change(a), change(b)),
        }
    }

    /// The terms of the condition.
    pub fn terms(self) -> impl Iterator<Item = Term> {
        let (first, second) = match self {
            Self::Equal(a, b) | Self::Match(a, b) | Self::Rewrite(a, b) => (a, Some(b)),
            Self::Sort(term, _) => (term, None),
        };
        std::iter::once(first).chain(second)
    }
}

/// An equation, used from left to right. Its variables are numbered densely from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Equation {
    pub left: Term,
    pub right: Term,
    pub conditions: Vec<Condition>,
    /// Applies only where no other equation does.
    pub otherwise: bool,
    /// Unification works modulo this equation.
    pub variant: bool,
}

impl Equation {
    /// An equation with no condition and no attribute.
    pub fn new(left: Term, right: Term) -> Self {
        Self { left, right, conditions: Vec::new(), otherwise: false, variant: false }
    }
}

/// Gives `sort` to the instances of `pattern` that meet the conditions.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Membership {
    pub pattern: Term,
    pub sort: Sort,
    pub conditions: Vec<Condition>,
}
