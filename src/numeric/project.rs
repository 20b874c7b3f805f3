//! Elimination of variables from a system.

use num_bigint::BigInt;
use num_traits::Signed;

use super::bounds::Bounds;
use super::normal::normalise;
use super::omega::{implies, reduce_equality};
use super::relation::variables;
use super::{Linear, Relation, satisfiable, simplify};

/// What the system says about the variables to `keep`, and whether that is all it says: whether each
/// integer solution of the result extends to one of the system.
pub(crate) fn project(system: &[Relation], keep: impl Fn(usize) -> bool) -> (Vec<Relation>, bool) {
    let contradiction = || (vec![Relation::NonNegative(Linear::constant(BigInt::from(-1)))], true);
    eliminate(system, &|variable| !keep(variable)).unwrap_or_else(contradiction)
}

fn eliminate(original: &[Relation], hidden: &impl Fn(usize) -> bool) -> Option<(Vec<Relation>, bool)> {
    let mut system = original.to_vec();
    let mut exact = true;
    loop {
        system = normalise(system)?;
        let defines_hidden =
            |row: &Relation| matches!(row, Relation::Zero(sum) if sum.variables().any(hidden));
        if let Some(index) = system.iter().position(defines_hidden) {
            exact &= eliminate_by_equality(&mut system, index, hidden);
            continue;
        }
        let holes = |variable| {
            system.iter().filter(|row| matches!(row, Relation::NonZero(_)) && row.mentions(variable)).count()
        };
        let is_exact =
            |bounds: &Bounds| bounds.pairs() == 0 || bounds.is_exact() && holes(bounds.variable) == 0;
        let candidates = variables(&system).into_iter().filter(|&variable| hidden(variable));
        let candidates = candidates.map(|variable| Bounds::of(variable, &system));
        let Some(bounds) = candidates.min_by_key(|bounds| (!is_exact(bounds), bounds.pairs())) else { break };
        let mut shadow = bounds.real_shadow();
        shadow.extend(system.iter().filter(|row| !row.mentions(bounds.variable)).cloned());
        if exact && !is_exact(&bounds) {
            exact = bounds.dark_shadow(holes(bounds.variable)).iter().all(|room| implies(&shadow, room));
        }
        // Most constraints of a growing shadow are redundant, and they would multiply in the next one.
        system = if shadow.len() > system.len() { simplify(&shadow)? } else { shadow };
    }
    (exact || satisfiable(original)).then_some((simplify(&system)?, exact))
}

/// Uses up the equality at `index`. Returns false if a divisibility condition is lost with it.
fn eliminate_by_equality(system: &mut Vec<Relation>, index: usize, hidden: &impl Fn(usize) -> bool) -> bool {
    reduce_equality(system, index, hidden);
    let equality = system.remove(index);
    let equality = equality.expression();
    let Some((variable, factor)) = equality.terms().find(|(variable, _)| hidden(*variable)) else {
        return true;
    };
    for row in system {
        if let Some(coefficient) = row.expression().coefficient(variable) {
            let multiple = -coefficient * factor.signum();
            *row.expression_mut() = row.expression().scaled(&factor.abs()).plus_multiple(&multiple, equality);
        }
    }
    false
}
