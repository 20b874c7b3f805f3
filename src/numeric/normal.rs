//! The normal form of a system: all that follows from comparing parallel constraints.

use narrowfold_unify::limit;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Signed;

use super::{Linear, Relation};

/// What one constraint says of the value of its direction.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Restriction {
    AtLeast(BigInt),
    AtMost(BigInt),
    Exactly(BigInt),
    Not(BigInt),
}

/// An equivalent system over the integers, or `None` if parallel constraints contradict each other.
///
/// Coefficients are coprime, and the first of an equality or disequality is positive. Each direction is
/// left with one equality, or with its tightest bounds and the disequalities strictly between them.
pub(super) fn normalise(system: Vec<Relation>) -> Option<Vec<Relation>> {
    limit::charge(system.len() as u64);
    let mut restrictions = Vec::with_capacity(system.len());
    for mut row in system {
        if let Some(value) = row.expression().as_constant() {
            if row.admits(value) {
                continue;
            }
            return None;
        }
        let divisor = row.expression().content();
        match &row {
            Relation::Zero(expression) if !expression.offset.is_multiple_of(&divisor) => return None,
            Relation::NonZero(expression) if !expression.offset.is_multiple_of(&divisor) => continue,
            _ => row.expression_mut().divide(&divisor),
        }
        restrictions.push(restriction(row));
    }
    restrictions.sort_unstable();
    restrictions.dedup();
    let mut normal = Vec::with_capacity(restrictions.len());
    for parallel in restrictions.chunk_by(|left, right| left.0 == right.0) {
        merge(parallel, &mut normal)?;
    }
    Some(normal)
}

/// Splits a constraint into a direction, which has no offset and starts positive, and its restriction.
fn restriction(mut row: Relation) -> (Linear, Restriction) {
    let expression = std::mem::take(row.expression_mut());
    let flipped = expression.terms[0].1.is_negative();
    let mut direction = if flipped { -expression } else { expression };
    let value = -std::mem::take(&mut direction.offset);
    let restriction = match row {
        Relation::Zero(_) => Restriction::Exactly(value),
        Relation::NonZero(_) => Restriction::Not(value),
        Relation::NonNegative(_) if flipped => Restriction::AtMost(value),
        Relation::NonNegative(_) => Restriction::AtLeast(value),
    };
    (direction, restriction)
}

/// Appends the normal form of the sorted restrictions on one direction.
fn merge(parallel: &[(Linear, Restriction)], normal: &mut Vec<Relation>) -> Option<()> {
    let (mut lower, mut upper, mut holes) = (None::<BigInt>, None::<BigInt>, Vec::new());
    for (_, restriction) in parallel {
        if let Restriction::AtLeast(value) | Restriction::Exactly(value) = restriction
            && lower.as_ref().is_none_or(|lower| lower < value)
        {
            lower = Some(value.clone());
        }
        if let Restriction::AtMost(value) | Restriction::Exactly(value) = restriction
            && upper.as_ref().is_none_or(|upper| upper > value)
        {
            upper = Some(value.clone());
        }
        if let Restriction::Not(value) = restriction {
            holes.push(value);
        }
    }
    if let Some(lower) = &mut lower {
        while holes.binary_search(&&*lower).is_ok() {
            *lower += 1;
        }
        holes.retain(|hole| **hole > *lower);
    }
    if let Some(upper) = &mut upper {
        while holes.binary_search(&&*upper).is_ok() {
            *upper -= 1;
        }
        holes.retain(|hole| **hole < *upper);
    }
    let excess_over = |value: &BigInt| parallel[0].0.clone().shifted(-value);
    match (&lower, &upper) {
        (Some(lower), Some(upper)) if lower > upper => return None,
        (Some(lower), Some(upper)) if lower == upper => normal.push(Relation::Zero(excess_over(lower))),
        _ => {
            normal.extend(lower.map(|lower| Relation::NonNegative(excess_over(&lower))));
            normal.extend(upper.map(|upper| Relation::NonNegative(-excess_over(&upper))));
            normal.extend(holes.into_iter().map(|hole| Relation::NonZero(excess_over(hole))));
        }
    }
    Some(())
}
