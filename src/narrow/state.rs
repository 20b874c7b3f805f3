//! Symbolic states: a term and a conjunction of constraints on its variables.

use narrowfold_unify::{Condition, Op, Substitution, Term, TermList, Terms};

/// A constraint, on the normal forms of its two sides. A Boolean guard `b` is `Equal(b, true)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Literal {
    Equal(Term, Term),
    Differ(Term, Term),
}

impl Literal {
    pub fn sides(self) -> (Term, Term) {
        let (Self::Equal(a, b) | Self::Differ(a, b)) = self;
        (a, b)
    }

    pub fn is_equation(self) -> bool {
        matches!(self, Self::Equal(..))
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Equal(a, b) => Self::Differ(a, b),
            Self::Differ(a, b) => Self::Equal(a, b),
        }
    }

    pub fn map(self, mut change: impl FnMut(Term) -> Term) -> Self {
        match self {
            Self::Equal(a, b) => Self::Equal(change(a), change(b)),
            Self::Differ(a, b) => Self::Differ(change(a), change(b)),
        }
    }

    /// The simplified instance.
    pub fn instance(self, terms: &mut Terms, substitution: &Substitution) -> Self {
        self.map(|side| instance(terms, side, substitution))
    }

    pub fn to_term(self, terms: &mut Terms) -> Term {
        let (a, b) = self.sides();
        terms.apply(if self.is_equation() { Op::EQUATION } else { Op::DISEQUATION }, &[a, b])
    }

    fn from_term(terms: &Terms, term: Term) -> Self {
        let (a, b) = (terms.arguments(term)[0], terms.arguments(term)[1]);
        if terms.op(term) == Op::EQUATION { Self::Equal(a, b) } else { Self::Differ(a, b) }
    }

    /// The constraints of `conditions`, and whether they say all: a rewrite is left out.
    pub fn of_conditions(
        terms: &mut Terms,
        conditions: &[Condition],
        fresh: &mut usize,
    ) -> (Vec<Self>, bool) {
        let literal = |condition: &Condition| match *condition {
            Condition::Equal(a, b) | Condition::Match(a, b) => Some(Self::Equal(a, b)),
            Condition::Sort(term, sort) => {
                *fresh += 1;
                Some(Self::Equal(terms.variable(*fresh - 1, sort), term))
            }
            Condition::Rewrite(..) => None,
        };
        let literals: Vec<Self> = conditions.iter().filter_map(literal).collect();
        let is_exact = literals.len() == conditions.len();
        (literals, is_exact)
    }
}

/// The simplified instance of `term`.
pub(super) fn instance(terms: &mut Terms, term: Term, substitution: &Substitution) -> Term {
    let instance = terms.substitute(term, substitution);
    terms.simplify(instance)
}

/// Stands for the normal forms of the ground instances of `term` that meet the constraints.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct State {
    pub term: Term,
    pub constraints: Vec<Literal>,
}

impl From<Term> for State {
    fn from(term: Term) -> Self {
        Self { term, constraints: Vec::new() }
    }
}

impl State {
    /// The whole state as one term, which is the state's own if it has no constraints.
    pub fn to_term(&self, terms: &mut Terms) -> Term {
        if self.constraints.is_empty() {
            return self.term;
        }
        let mut parts = TermList::from_slice(&[self.term]);
        parts.extend(self.constraints.iter().map(|literal| literal.to_term(terms)));
        terms.tuple(&parts)
    }

    pub fn from_term(terms: &Terms, whole: Term) -> Self {
        match terms.arguments(whole).split_first().filter(|_| terms.op(whole) == Op::TUPLE) {
            Some((&term, literals)) => Self {
                term,
                constraints: literals.iter().map(|&literal| Literal::from_term(terms, literal)).collect(),
            },
            None => whole.into(),
        }
    }

    pub fn is_ground(&self, terms: &Terms) -> bool {
        self.constraints.is_empty() && terms.is_ground(self.term)
    }

    pub fn variable_bound(&self, terms: &Terms) -> usize {
        terms.variable_bound(self.term).max(variable_bound(terms, &self.constraints))
    }

    pub fn map(&self, mut change: impl FnMut(Term) -> Term) -> Self {
        Self {
            term: change(self.term),
            constraints: self.constraints.iter().map(|literal| literal.map(&mut change)).collect(),
        }
    }

    pub fn shifted(&self, terms: &mut Terms, offset: usize) -> Self {
        self.map(|term| terms.shift(term, offset))
    }
}

pub(super) fn variable_bound(terms: &Terms, literals: &[Literal]) -> usize {
    literals
        .iter()
        .map(|literal| literal.sides())
        .map(|(a, b)| terms.variable_bound(a).max(terms.variable_bound(b)))
        .max()
        .unwrap_or(0)
}
