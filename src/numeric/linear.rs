//! Linear expressions with integer coefficients.

use std::ops::{Add, Neg, Sub};

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

/// A sum of multiples of variables, plus an offset.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Linear {
    /// By rising variable, with no zero coefficient.
    pub(super) terms: Vec<(usize, BigInt)>,
    pub(super) offset: BigInt,
}

impl Linear {
    pub(crate) fn constant(offset: BigInt) -> Self {
        Self { terms: Vec::new(), offset }
    }

    pub(crate) fn variable(variable: usize) -> Self {
        Self { terms: vec![(variable, BigInt::one())], offset: BigInt::ZERO }
    }

    pub(crate) fn scaled(&self, factor: &BigInt) -> Self {
        if factor.is_zero() {
            return Self::default();
        }
        let terms = self.terms().map(|(variable, coefficient)| (variable, coefficient * factor)).collect();
        Self { terms, offset: &self.offset * factor }
    }

    /// The variables that occur, in rising order, with their coefficients.
    pub(crate) fn terms(&self) -> impl Iterator<Item = (usize, &BigInt)> {
        self.terms.iter().map(|(variable, coefficient)| (*variable, coefficient))
    }

    pub(crate) fn offset(&self) -> &BigInt {
        &self.offset
    }

    pub(crate) fn as_constant(&self) -> Option<&BigInt> {
        self.terms.is_empty().then_some(&self.offset)
    }

    pub(super) fn variables(&self) -> impl Iterator<Item = usize> {
        self.terms.iter().map(|(variable, _)| *variable)
    }

    /// `None` if the variable does not occur.
    pub(super) fn coefficient(&self, variable: usize) -> Option<&BigInt> {
        let index = self.terms.binary_search_by_key(&variable, |(other, _)| *other).ok()?;
        Some(&self.terms[index].1)
    }

    /// The greatest common divisor of the coefficients; zero for a constant.
    pub(super) fn content(&self) -> BigInt {
        if self.terms().any(|(_, coefficient)| coefficient.magnitude().is_one()) {
            return BigInt::one();
        }
        self.terms().fold(BigInt::ZERO, |divisor, (_, coefficient)| divisor.gcd(coefficient))
    }

    /// Divides by a divisor of the coefficients, rounding the offset down.
    pub(super) fn divide(&mut self, divisor: &BigInt) {
        if !divisor.is_one() {
            self.terms.iter_mut().for_each(|(_, coefficient)| *coefficient /= divisor);
            self.offset = self.offset.div_floor(divisor);
        }
    }

    pub(super) fn shifted(mut self, amount: impl Into<BigInt>) -> Self {
        self.offset += amount.into();
        self
    }

    /// `self + factor * other`.
    pub(super) fn plus_multiple(&self, factor: &BigInt, other: &Self) -> Self {
        let mut terms = Vec::with_capacity(self.terms.len() + other.terms.len());
        let mut own = self.terms.iter().peekable();
        for (variable, coefficient) in other.terms() {
            while let Some(term) = own.next_if(|term| term.0 < variable) {
                terms.push(term.clone());
            }
            let mut sum = coefficient * factor;
            if let Some((_, addend)) = own.next_if(|term| term.0 == variable) {
                sum += addend;
            }
            if !sum.is_zero() {
                terms.push((variable, sum));
            }
        }
        terms.extend(own.cloned());
        Self { terms, offset: &self.offset + &other.offset * factor }
    }
}

impl Add for &Linear {
    type Output = Linear;

    fn add(self, other: Self) -> Linear {
        self.plus_multiple(&BigInt::one(), other)
    }
}

impl Sub for &Linear {
    type Output = Linear;

    fn sub(self, other: Self) -> Linear {
        self.plus_multiple(&-BigInt::one(), other)
    }
}

impl Neg for Linear {
    type Output = Self;

    fn neg(mut self) -> Self {
        self.terms.iter_mut().for_each(|(_, coefficient)| *coefficient = -std::mem::take(coefficient));
        Self { terms: self.terms, offset: -self.offset }
    }
}
