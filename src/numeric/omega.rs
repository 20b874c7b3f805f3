//! Satisfiability over the integers, by Pugh's Omega test.

use std::collections::BTreeMap;

use narrowfold_unify::limit;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::bounds::Bounds;
use super::normal::normalise;
use super::relation::variables;
use super::{Linear, Relation};

/// Values for variables. One that is not listed is zero.
#[derive(Default)]
pub(super) struct Point(BTreeMap<usize, BigInt>);

impl Point {
    pub(super) fn value(&self, expression: &Linear) -> BigInt {
        let products =
            expression.terms().filter_map(|(variable, factor)| Some(self.0.get(&variable)? * factor));
        products.sum::<BigInt>() + expression.offset()
    }

    fn satisfies(&self, row: &Relation) -> bool {
        row.admits(&self.value(row.expression()))
    }
}

/// Whether the system has a solution in the integers.
pub(crate) fn satisfiable(system: &[Relation]) -> bool {
    solve(system).is_some()
}

/// A solution that gives each variable in turn the first of 0, 1, -1, 2, … that is still possible.
pub(crate) fn model(system: &[Relation]) -> Option<Vec<(usize, BigInt)>> {
    let mut point = solve(system)?;
    let mut system = system.to_vec();
    let mut model = Vec::new();
    for variable in variables(&system) {
        let unknown = Linear::variable(variable);
        // No solution has a value nearer to zero than `least`.
        let mut least = BigInt::ZERO;
        while least < point.value(&unknown).abs() {
            let radius: BigInt = (&least + point.value(&unknown).abs()) / 2;
            let within = [unknown.clone(), -unknown.clone()].map(|side| side.shifted(radius.clone()));
            match solve_with(&system, within.map(Relation::NonNegative)) {
                Some(nearer) => point = nearer,
                None => least = radius + 1,
            }
        }
        if point.value(&unknown).is_negative()
            && let Some(positive) = solve_with(&system, [Relation::Zero(unknown.clone().shifted(-least))])
        {
            point = positive;
        }
        let value = point.value(&unknown);
        let shift = (-unknown).shifted(value.clone());
        system.iter_mut().for_each(|row| row.shift_variable(variable, &shift));
        model.push((variable, value));
    }
    Some(model)
}

/// Whether every integer solution of the system satisfies `consequence`.
pub(super) fn implies(system: &[Relation], consequence: &Relation) -> bool {
    solve_with(system, [consequence.negated()]).is_none()
}

fn solve_with(system: &[Relation], more: impl IntoIterator<Item = Relation>) -> Option<Point> {
    solve_splitting(system.iter().cloned().chain(more).collect())
}

pub(super) fn solve(system: &[Relation]) -> Option<Point> {
    if system.iter().all(|row| row.admits(row.expression().offset())) {
        return Some(Point::default());
    }
    solve_with(system, [])
}

/// Ignores the disequalities, and splits on one only when the solution found violates it.
fn solve_splitting(system: Vec<Relation>) -> Option<Point> {
    let is_hole = |row: &Relation| matches!(row, Relation::NonZero(_));
    if !system.iter().any(is_hole) {
        return solve_convex(system);
    }
    let system = normalise(system)?;
    let point = solve_convex(system.iter().filter(|row| !is_hole(row)).cloned().collect())?;
    let Some(violated) = system.iter().find(|row| is_hole(row) && !point.satisfies(row)) else {
        return Some(point);
    };
    [violated.expression().clone(), -violated.expression().clone()]
        .into_iter()
        .find_map(|side| limit::deeper(|| solve_with(&system, [Relation::NonNegative(side.shifted(-1))])))
}

/// Solves equalities and inequalities.
fn solve_convex(system: Vec<Relation>) -> Option<Point> {
    if system.iter().all(|row| row.admits(row.expression().offset())) {
        return Some(Point::default());
    }
    let system = normalise(system)?;
    limit::deeper(|| match system.iter().position(|row| matches!(row, Relation::Zero(_))) {
        Some(equality) => solve_equality(system, equality),
        None => solve_inequalities(&system),
    })
}

fn solve_equality(mut system: Vec<Relation>, equality: usize) -> Option<Point> {
    let shifts = reduce_equality(&mut system, equality, &|_| true);
    let mut point = solve_convex(system)?;
    for (variable, shift) in shifts.into_iter().rev() {
        let amount = point.value(&shift);
        *point.0.entry(variable).or_default() += amount;
    }
    Some(point)
}

/// Runs Euclid's algorithm on the coefficients of the `free` variables in the equality at `index`, by
/// changing those variables throughout the system. It ends when one of them is left, or when one has a
/// unit coefficient and is solved for, which turns the equality into `0 = 0`.
///
/// Returns the changes in order: each replaced its variable by the variable plus the shift.
pub(super) fn reduce_equality(
    system: &mut [Relation],
    index: usize,
    free: &impl Fn(usize) -> bool,
) -> Vec<(usize, Linear)> {
    let mut shifts = Vec::new();
    loop {
        limit::charge(system.len() as u64);
        let equality = system[index].expression();
        let candidates = || equality.terms().filter(|(variable, _)| free(*variable));
        let Some((pivot, least)) = candidates().min_by_key(|(_, factor)| factor.magnitude()) else {
            return shifts;
        };
        let shift = if least.magnitude().is_one() {
            equality.scaled(&-least)
        } else {
            let others = candidates().filter(|(variable, _)| *variable != pivot);
            let terms = others.map(|(variable, factor)| (variable, -(factor / least))).collect();
            Linear { terms, offset: BigInt::ZERO }
        };
        if shift.terms.is_empty() {
            return shifts;
        }
        system.iter_mut().for_each(|row| row.shift_variable(pivot, &shift));
        shifts.push((pivot, shift));
    }
}

fn solve_inequalities(system: &[Relation]) -> Option<Point> {
    let candidates = variables(system).into_iter().map(|variable| Bounds::of(variable, system));
    let Some(bounds) = candidates.min_by_key(|bounds| (!bounds.is_exact(), bounds.pairs())) else {
        return Some(Point::default());
    };
    let solve_shadow = |mut shadow: Vec<Relation>| {
        shadow.extend(system.iter().filter(|row| !row.mentions(bounds.variable)).cloned());
        solve_convex(shadow)
    };
    lift(solve_shadow(bounds.real_shadow())?, &bounds)
        .or_else(|| lift(solve_shadow(bounds.dark_shadow(0))?, &bounds))
        .or_else(|| solve_splinters(system, &bounds))
}

/// Extends a point of a shadow by the value nearest to zero between the bounds, if one fits.
fn lift(mut point: Point, bounds: &Bounds) -> Option<Point> {
    let slack = |(factor, bound): &(BigInt, &Linear)| point.value(bound).div_floor(factor);
    let lower = bounds.lower.iter().map(|bound| -slack(bound)).max();
    let upper = bounds.upper.iter().map(slack).min();
    let value = match (lower, upper) {
        (Some(lower), Some(upper)) if lower > upper => return None,
        (Some(lower), _) if lower.is_positive() => lower,
        (_, Some(upper)) if upper.is_negative() => upper,
        _ => BigInt::ZERO,
    };
    point.0.insert(bounds.variable, value);
    Some(point)
}

/// Looks outside the dark shadow, where every solution lies on one of a few planes close to a bound.
fn solve_splinters(system: &[Relation], bounds: &Bounds) -> Option<Point> {
    // Each choice lists expressions, with the greatest value that each has to be tried at.
    let mut choices: Vec<Vec<(&Linear, BigInt)>> = Vec::new();
    for (side, opposite) in [(&bounds.lower, &bounds.upper), (&bounds.upper, &bounds.lower)] {
        let steepest = opposite.iter().map(|(factor, _)| factor).max()?;
        let reach = |factor: &BigInt| (steepest * factor - steepest - factor).div_floor(steepest);
        choices.push(side.iter().map(|(factor, bound)| (*bound, reach(factor))).collect());
    }
    // A narrow band between two opposite bounds, which the normal form keeps adjacent, may have fewer.
    for pair in system.windows(2) {
        if let Some(width) = (pair[0].expression() + pair[1].expression()).as_constant() {
            choices.push(vec![(pair[0].expression(), width.clone())]);
        }
    }
    let planes = |choice: &Vec<(&Linear, BigInt)>| choice.iter().map(|(_, last)| last + 1).sum::<BigInt>();
    for (expression, last) in choices.into_iter().min_by_key(planes)? {
        let mut value = BigInt::zero();
        while value <= last {
            if let Some(point) = solve_with(system, [Relation::Zero(expression.clone().shifted(-&value))]) {
                return Some(point);
            }
            value += 1;
        }
    }
    None
}
