//! Terms as they were written, before any store or axiom has touched them.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::ops::Range;

use narrowfold_unify::{Condition, Op, Sort, Term, TermList, Terms, limit};
use num_bigint::{BigInt, BigUint};

use super::Variables;

/// One symbol of a [`Tree`]. `O` identifies an operator.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Node<O> {
    Variable(usize),
    /// An operator and the number of its arguments.
    Apply(O, usize),
    Iterate(O, BigUint),
    Numeral(BigInt),
    String(Vec<u8>),
    Qid(Vec<u8>),
}

impl<O> Node<O> {
    pub fn arity(&self) -> usize {
        match self {
            Self::Apply(_, arity) => *arity,
            Self::Iterate(..) => 1,
            _ => 0,
        }
    }

    pub fn operator(&self) -> Option<&O> {
        match self {
            Self::Apply(operator, _) | Self::Iterate(operator, _) => Some(operator),
            _ => None,
        }
    }

    pub fn try_map<P, E>(&self, change: impl FnOnce(&O) -> Result<P, E>) -> Result<Node<P>, E> {
        Ok(match self {
            Self::Variable(index) => Node::Variable(*index),
            Self::Apply(operator, arity) => Node::Apply(change(operator)?, *arity),
            Self::Iterate(operator, count) => Node::Iterate(change(operator)?, count.clone()),
            Self::Numeral(value) => Node::Numeral(value.clone()),
            Self::String(bytes) => Node::String(bytes.clone()),
            Self::Qid(bytes) => Node::Qid(bytes.clone()),
        })
    }

    pub fn map<P>(&self, change: impl FnOnce(&O) -> P) -> Node<P> {
        let Ok(node) = self.try_map(|operator| Ok::<_, Infallible>(change(operator)));
        node
    }
}

/// A term in postfix order, so that no pass over it needs recursion.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tree<O>(pub Vec<Node<O>>);

impl<O> Tree<O> {
    /// The same term over other operators, if `change` knows them all.
    pub fn try_map<P>(&self, mut change: impl FnMut(&O) -> Option<P>) -> Option<Tree<P>> {
        self.0
            .iter()
            .map(|node| node.try_map(|op| change(op).ok_or(())).ok())
            .collect::<Option<_>>()
            .map(Tree)
    }

    pub fn map<P>(&self, mut change: impl FnMut(&O) -> P) -> Tree<P> {
        Tree(self.0.iter().map(|node| node.map(&mut change)).collect())
    }

    /// The indices of the variables, once for each occurrence.
    pub fn variables(&self) -> impl Iterator<Item = usize> {
        self.0.iter().filter_map(|node| if let Node::Variable(index) = node { Some(*index) } else { None })
    }

    /// The places of the last `count` whole terms before `end`, from left to right.
    pub fn terms_before(&self, mut end: usize, count: usize) -> Vec<Range<usize>> {
        let mut ranges = vec![0..0; count];
        for range in ranges.iter_mut().rev() {
            let (mut start, mut missing) = (end, 1);
            while missing > 0 {
                limit::checkpoint();
                start -= 1;
                missing = missing - 1 + self.0[start].arity();
            }
            *range = start..end;
            end = start;
        }
        ranges
    }
}

/// A finished term, or the elements of an associative one that may yet grow.
enum Value {
    Closed(Term),
    Open(Op, VecDeque<Term>),
}

impl Value {
    fn close(self, terms: &mut Terms) -> Term {
        match self {
            Self::Closed(term) => term,
            Self::Open(op, mut elements) => terms.apply(op, elements.make_contiguous()),
        }
    }

    fn elements(self, op: Op, terms: &mut Terms) -> VecDeque<Term> {
        match self {
            Self::Open(own, elements) if own == op => elements,
            other => VecDeque::from([other.close(terms)]),
        }
    }
}

impl Tree<Op> {
    /// The term in `terms`, or `None` if it has a literal that the signature lacks.
    ///
    /// A list is put into the store once, not at each of its operators, which would take quadratic time.
    pub fn build(&self, terms: &mut Terms, variables: &Variables) -> Option<Term> {
        let mut stack: Vec<Value> = Vec::new();
        for node in &self.0 {
            limit::checkpoint();
            let value = match node {
                Node::Variable(index) => Value::Closed(terms.variable(*index, variables.sort(*index))),
                Node::Numeral(value) => Value::Closed(terms.numeral(value)?),
                Node::String(bytes) => Value::Closed(terms.string(bytes)?),
                Node::Qid(bytes) => Value::Closed(terms.qid(bytes)?),
                Node::Iterate(op, count) => {
                    let argument = stack.pop()?.close(terms);
                    terms.signature().axioms(*op).iter.then_some(())?;
                    Value::Closed(terms.iterate(*op, count, argument))
                }
                Node::Apply(op, 2) if terms.signature().axioms(*op).assoc => {
                    let mut right = stack.pop()?.elements(*op, terms);
                    let mut left = stack.pop()?.elements(*op, terms);
                    if left.len() >= right.len() {
                        left.extend(right);
                        Value::Open(*op, left)
                    } else {
                        left.into_iter().rev().for_each(|element| right.push_front(element));
                        Value::Open(*op, right)
                    }
                }
                Node::Apply(op, arity) => {
                    let arguments: TermList =
                        stack.drain(stack.len() - arity..).map(|value| value.close(terms)).collect();
                    Value::Closed(terms.apply(*op, &arguments))
                }
            };
            stack.push(value);
        }
        Some(stack.pop()?.close(terms))
    }
}

/// One conjunct of a condition, over terms `T` and sorts `S`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Fragment<T, S> {
    /// A Boolean term by itself.
    Holds(T),
    Equal(T, T),
    /// `pattern := subject`
    Match(T, T),
    Sort(T, S),
    /// `subject => pattern`
    Rewrite(T, T),
}

impl<T, S> Fragment<T, S> {
    pub fn map<U, R>(&self, mut term: impl FnMut(&T) -> U, sort: impl FnOnce(&S) -> R) -> Fragment<U, R> {
        match self {
            Self::Holds(a) => Fragment::Holds(term(a)),
            Self::Equal(a, b) => Fragment::Equal(term(a), term(b)),
            Self::Match(a, b) => Fragment::Match(term(a), term(b)),
            Self::Sort(a, s) => Fragment::Sort(term(a), sort(s)),
            Self::Rewrite(a, b) => Fragment::Rewrite(term(a), term(b)),
        }
    }

    /// The terms whose variables must be bound already.
    pub fn subjects(&self) -> impl Iterator<Item = &T> {
        let (first, second) = match self {
            Self::Equal(a, b) => (a, Some(b)),
            Self::Holds(a) | Self::Match(_, a) | Self::Sort(a, _) | Self::Rewrite(a, _) => (a, None),
        };
        std::iter::once(first).chain(second)
    }

    /// The term that binds new variables.
    pub fn pattern(&self) -> Option<&T> {
        match self {
            Self::Match(pattern, _) | Self::Rewrite(_, pattern) => Some(pattern),
            _ => None,
        }
    }
}

impl Fragment<Option<Term>, Option<Sort>> {
    /// The condition in `terms`, if all its parts could be built.
    pub fn condition(self, terms: &Terms) -> Option<Condition> {
        Some(match self {
            Self::Holds(a) => Condition::Equal(a?, terms.boolean(true)?),
            Self::Equal(a, b) => Condition::Equal(a?, b?),
            Self::Match(a, b) => Condition::Match(a?, b?),
            Self::Sort(a, sort) => Condition::Sort(a?, sort?),
            Self::Rewrite(a, b) => Condition::Rewrite(a?, b?),
        })
    }
}
