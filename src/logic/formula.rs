//! Formulas of CTL*, of which LTL is the part without quantifiers.

use std::sync::Arc;

use narrowfold_unify::limit;

/// A formula over numbered atoms. Without an outer quantifier it speaks of all paths.
///
/// `Iff` and `WeakUntil` are primitive because their definitions repeat an operand, which would double
/// the formula at each level of nesting.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Formula {
    True,
    False,
    Atom(usize),
    Not(Arc<Formula>),
    And(Arc<Formula>, Arc<Formula>),
    Or(Arc<Formula>, Arc<Formula>),
    Iff(Arc<Formula>, Arc<Formula>),
    Next(Arc<Formula>),
    Until(Arc<Formula>, Arc<Formula>),
    WeakUntil(Arc<Formula>, Arc<Formula>),
    Release(Arc<Formula>, Arc<Formula>),
    All(Arc<Formula>),
    Exists(Arc<Formula>),
}

/// How a subformula occurs: under an even number of negations, an odd number, or (under `<->`) both.
#[derive(Clone, Copy)]
struct Polarity {
    positive: bool,
    negative: bool,
}

impl Formula {
    pub(crate) fn not(self) -> Self {
        Self::Not(self.into())
    }

    pub(crate) fn and(self, other: Self) -> Self {
        Self::And(self.into(), other.into())
    }

    pub(crate) fn or(self, other: Self) -> Self {
        Self::Or(self.into(), other.into())
    }

    pub(crate) fn implies(self, other: Self) -> Self {
        self.not().or(other)
    }

    pub(crate) fn iff(self, other: Self) -> Self {
        Self::Iff(self.into(), other.into())
    }

    pub(crate) fn next(self) -> Self {
        Self::Next(self.into())
    }

    pub(crate) fn until(self, other: Self) -> Self {
        Self::Until(self.into(), other.into())
    }

    pub(crate) fn weak_until(self, other: Self) -> Self {
        Self::WeakUntil(self.into(), other.into())
    }

    pub(crate) fn release(self, other: Self) -> Self {
        Self::Release(self.into(), other.into())
    }

    pub(crate) fn always(self) -> Self {
        Self::False.release(self)
    }

    pub(crate) fn eventually(self) -> Self {
        Self::True.until(self)
    }

    /// `self |-> other`.
    pub(crate) fn leads_to(self, other: Self) -> Self {
        self.strict_implies(other.eventually())
    }

    /// `self => other`.
    pub(crate) fn strict_implies(self, other: Self) -> Self {
        self.implies(other).always()
    }

    /// `self <=> other`.
    pub(crate) fn strict_iff(self, other: Self) -> Self {
        self.iff(other).always()
    }

    /// `A self`.
    pub(crate) fn all(self) -> Self {
        Self::All(self.into())
    }

    /// `E self`.
    pub(crate) fn exists(self) -> Self {
        Self::Exists(self.into())
    }

    /// The atoms that occur, in rising order.
    pub(crate) fn atoms(&self) -> Vec<usize> {
        self.atoms_where(|_| true)
    }

    /// The atoms that are negated somewhere in the negation normal form, in rising order.
    pub(crate) fn negated_atoms(&self) -> Vec<usize> {
        self.atoms_where(|polarity| polarity.negative)
    }

    /// Whether this is LTL: it has no quantifier but perhaps one outer `A`.
    pub(crate) fn is_linear(&self) -> bool {
        !self.under_all().occurrences().any(|(part, _)| matches!(part, Self::All(_) | Self::Exists(_)))
    }

    /// Whether this is ACTL*: its negation normal form has no `E`.
    pub(crate) fn is_universal(&self) -> bool {
        self.occurrences().all(|(part, polarity)| match part {
            Self::All(_) => !polarity.negative,
            Self::Exists(_) => !polarity.positive,
            _ => true,
        })
    }

    pub(crate) fn uses_next(&self) -> bool {
        self.occurrences().any(|(part, _)| matches!(part, Self::Next(_)))
    }

    /// The formula with its quantifiers erased, which an ACTL* formula implies.
    pub(crate) fn without_quantifiers(&self) -> Self {
        limit::deeper(|| match self {
            Self::All(body) | Self::Exists(body) => body.without_quantifiers(),
            _ => self.map_operands(Self::without_quantifiers),
        })
    }

    /// The formula with `replacement(atom)` in place of each atom.
    pub(crate) fn substitute(&self, replacement: &dyn Fn(usize) -> Self) -> Self {
        limit::deeper(|| match self {
            Self::Atom(atom) => replacement(*atom),
            _ => self.map_operands(|operand| operand.substitute(replacement)),
        })
    }

    /// The propositional `p` if the formula is `[] p`, `~ <> ~ p`, or a conjunction that amounts to one.
    pub(crate) fn as_invariant(&self) -> Option<Self> {
        limit::deeper(|| match self {
            Self::All(body) => body.as_invariant(),
            Self::And(left, right) => Some(left.as_invariant()?.and(right.as_invariant()?)),
            Self::Release(never, body) if **never == Self::False && body.is_propositional() => {
                Some(Self::clone(body))
            }
            Self::Not(reachable) => match &**reachable {
                Self::Exists(body) => Self::Not(body.clone()).as_invariant(),
                Self::Until(ever, bad) if **ever == Self::True && bad.is_propositional() => {
                    Some(Self::Not(bad.clone()))
                }
                _ => None,
            },
            _ => None,
        })
    }

    /// The value of a propositional formula; `None` for any other.
    pub(crate) fn evaluate_now(&self, value: &dyn Fn(usize) -> bool) -> Option<bool> {
        let evaluate = |operand: &Self| limit::deeper(|| operand.evaluate_now(value));
        Some(match self {
            Self::True => true,
            Self::False => false,
            Self::Atom(atom) => value(*atom),
            Self::Not(operand) => !evaluate(operand)?,
            Self::And(left, right) => evaluate(left)? & evaluate(right)?,
            Self::Or(left, right) => evaluate(left)? | evaluate(right)?,
            Self::Iff(left, right) => evaluate(left)? == evaluate(right)?,
            _ => return None,
        })
    }

    /// The formula without its outer `A`, if it has one.
    pub(super) fn under_all(&self) -> &Self {
        if let Self::All(body) = self { body } else { self }
    }

    pub(super) fn operands(&self) -> impl Iterator<Item = &Self> {
        let (first, second) = match self {
            Self::True | Self::False | Self::Atom(_) => (None, None),
            Self::Not(body) | Self::Next(body) | Self::All(body) | Self::Exists(body) => (Some(body), None),
            Self::And(left, right)
            | Self::Or(left, right)
            | Self::Iff(left, right)
            | Self::Until(left, right)
            | Self::WeakUntil(left, right)
            | Self::Release(left, right) => (Some(left), Some(right)),
        };
        first.into_iter().chain(second).map(Arc::as_ref)
    }

    pub(super) fn map_operands(&self, mut change: impl FnMut(&Self) -> Self) -> Self {
        match self {
            Self::True | Self::False | Self::Atom(_) => self.clone(),
            Self::Not(body) => change(body).not(),
            Self::Next(body) => change(body).next(),
            Self::All(body) => change(body).all(),
            Self::Exists(body) => change(body).exists(),
            Self::And(left, right) => change(left).and(change(right)),
            Self::Or(left, right) => change(left).or(change(right)),
            Self::Iff(left, right) => change(left).iff(change(right)),
            Self::Until(left, right) => change(left).until(change(right)),
            Self::WeakUntil(left, right) => change(left).weak_until(change(right)),
            Self::Release(left, right) => change(left).release(change(right)),
        }
    }

    fn is_propositional(&self) -> bool {
        self.evaluate_now(&|_| false).is_some()
    }

    fn atoms_where(&self, wanted: impl Fn(Polarity) -> bool) -> Vec<usize> {
        let atoms = self.occurrences().filter_map(|(part, polarity)| match part {
            Self::Atom(atom) if wanted(polarity) => Some(*atom),
            _ => None,
        });
        let mut atoms: Vec<usize> = atoms.collect();
        atoms.sort_unstable();
        atoms.dedup();
        atoms
    }

    /// Every subformula, this one included.
    fn occurrences(&self) -> impl Iterator<Item = (&Self, Polarity)> {
        let mut pending = vec![(self, Polarity { positive: true, negative: false })];
        std::iter::from_fn(move || {
            limit::checkpoint();
            let (part, polarity) = pending.pop()?;
            let below = match part {
                Self::Not(_) => Polarity { positive: polarity.negative, negative: polarity.positive },
                Self::Iff(..) => Polarity { positive: true, negative: true },
                _ => polarity,
            };
            pending.extend(part.operands().map(|operand| (operand, below)));
            Some((part, polarity))
        })
    }
}
