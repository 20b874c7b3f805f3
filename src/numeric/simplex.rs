//! Linear programs over the non-negative rationals, by the dual simplex method in exact arithmetic.
//!
//! The cost is the sum of the variables, so the origin is optimal until a row objects, and no first phase
//! is needed. Only the variables are kept in terms of the current basis: a row is rewritten when it is
//! violated, so the many rows that never are cost one evaluation a pivot.

use narrowfold_unify::limit;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive};

use super::{Linear, Relation};

/// Pivots that leave the cost unchanged before Bland's rule, which is slow but cannot cycle, takes over.
const PATIENCE: usize = 200;
/// How many of the most violated rows compete to leave the basis.
const CANDIDATES: usize = 32;

/// A linear expression over the non-basic columns, divided by a positive number.
#[derive(Clone)]
struct Fraction {
    numerator: Linear,
    denominator: BigInt,
}

impl Fraction {
    fn whole(numerator: Linear) -> Self {
        Self { numerator, denominator: BigInt::one() }
    }

    /// Removes `column` by adding a multiple of `zero`, in which its coefficient is the positive `pivot`.
    fn eliminate(&mut self, column: usize, pivot: &BigInt, zero: &Linear) {
        let Some(coefficient) = self.numerator.coefficient(column) else { return };
        limit::charge((self.numerator.terms.len() + zero.terms.len()) as u64);
        self.numerator = self.numerator.scaled(pivot).plus_multiple(&-coefficient, zero);
        self.denominator *= pivot;
        let mut divisor = self.denominator.gcd(&self.numerator.offset);
        for (_, coefficient) in self.numerator.terms() {
            if !divisor.is_one() && !coefficient.is_multiple_of(&divisor) {
                divisor = divisor.gcd(coefficient);
            }
        }
        self.numerator.divide(&divisor);
        self.denominator /= divisor;
    }
}

/// The non-negative rational solution with the least sum, multiplied by its common denominator.
///
/// The rows are `Zero` or `NonNegative`, over the variables below `variable_count`.
pub(crate) fn feasible_point(variable_count: usize, rows: &[Relation]) -> Option<Vec<BigInt>> {
    // Column `i` is the slack of row `i`, and the first rows say that the variables are non-negative.
    let signs = (0..variable_count).map(Linear::variable);
    let rows: Vec<Linear> = signs.clone().chain(inequalities(rows)).collect();
    let mut variables: Vec<Fraction> = signs.map(Fraction::whole).collect();
    let terms = (0..variable_count).map(|variable| (variable, BigInt::one())).collect();
    let mut cost = Fraction::whole(Linear { terms, offset: BigInt::ZERO });
    let mut stalled = 0;
    loop {
        limit::charge(rows.len() as u64);
        let scale = common_denominator(variables.iter());
        let point: Vec<BigInt> =
            variables.iter().map(|value| &value.numerator.offset * (&scale / &value.denominator)).collect();
        let value = |row: &Linear| {
            row.terms().fold(&row.offset * &scale, |sum, (variable, factor)| sum + factor * &point[variable])
        };
        let violated = rows.iter().map(value).zip(0..).filter(|(value, _)| value.is_negative());
        let mut violated: Vec<(BigInt, usize)> = violated.collect();
        if stalled < PATIENCE {
            violated.sort_unstable();
        }
        violated.truncate(if stalled < PATIENCE { CANDIDATES } else { 1 });
        let candidates = violated.into_iter().map(|(_, index)| (index, in_basis(&rows[index], &variables)));
        let Some((leaving, row)) = steepest(candidates) else { return Some(point) };
        let price = |column| cost.numerator.coefficient(column).cloned().unwrap_or_default();
        let raising = row.numerator.terms().filter(|(_, factor)| factor.is_positive());
        let (entering, pivot) =
            raising.min_by(|left, right| (price(left.0) * right.1).cmp(&(price(right.0) * left.1)))?;
        stalled = if price(entering).is_positive() { 0 } else { stalled + 1 };
        let zero = row.numerator.plus_multiple(&-&row.denominator, &Linear::variable(leaving));
        for fraction in variables.iter_mut().chain([&mut cost]) {
            fraction.eliminate(entering, pivot, &zero);
        }
    }
}

/// The distinct expressions that must be non-negative, less those that are for every non-negative point.
fn inequalities(rows: &[Relation]) -> Vec<Linear> {
    let mut inequalities = Vec::new();
    for row in rows {
        debug_assert!(!matches!(row, Relation::NonZero(_)), "a linear program has no disequalities");
        inequalities.push(row.expression().clone());
        if let Relation::Zero(expression) = row {
            inequalities.push(-expression.clone());
        }
    }
    inequalities
        .retain(|row| row.offset.is_negative() || row.terms().any(|(_, factor)| factor.is_negative()));
    inequalities.sort_unstable();
    inequalities.dedup();
    inequalities
}

fn common_denominator<'a>(fractions: impl Iterator<Item = &'a Fraction>) -> BigInt {
    fractions.fold(BigInt::one(), |multiple, Fraction { denominator, .. }| {
        if multiple.is_multiple_of(denominator) { multiple } else { multiple.lcm(denominator) }
    })
}

fn in_basis(row: &Linear, variables: &[Fraction]) -> Fraction {
    let denominator = common_denominator(row.variables().map(|variable| &variables[variable]));
    let mut numerator = Linear::constant(&row.offset * &denominator);
    for (variable, factor) in row.terms() {
        let value = &variables[variable];
        numerator = numerator.plus_multiple(&(factor * &denominator / &value.denominator), &value.numerator);
    }
    Fraction { numerator, denominator }
}

/// The row whose plane is farthest from the current point, which saves most pivots.
fn steepest(candidates: impl Iterator<Item = (usize, Fraction)>) -> Option<(usize, Fraction)> {
    let square = |number: &BigInt| number.to_f64().map_or(f64::INFINITY, |number| number * number);
    let distance = |Fraction { numerator, denominator }: &Fraction| {
        let norm: f64 = numerator.terms().map(|(_, factor)| square(factor)).sum();
        square(&numerator.offset) / (norm + square(denominator))
    };
    let measured = candidates.map(|candidate| (distance(&candidate.1), candidate));
    Some(measured.reduce(|best, next| if next.0 > best.0 { next } else { best })?.1)
}
