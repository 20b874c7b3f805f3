//! The shortest way we know to write a system.

use narrowfold_unify::limit;
use num_traits::Zero;

use super::Relation;
use super::normal::normalise;
use super::omega::{implies, solve};

/// An equivalent system, normalised and sorted, in which no constraint follows from the others.
/// `None` if there is no solution in the integers.
pub(crate) fn simplify(system: &[Relation]) -> Option<Vec<Relation>> {
    let mut system = normalise(system.to_vec())?;
    let point = solve(&system)?;
    for index in 0..system.len() {
        if let Relation::NonNegative(expression) = &system[index]
            && point.value(expression).is_zero()
            && is_entangled(&system, index)
            && implies(&system, &Relation::NonNegative(-expression.clone()))
        {
            system[index] = Relation::Zero(expression.clone());
        }
    }
    let mut system = normalise(system)?;
    // Of constraints that imply each other, equalities and short ones come first, and so stay.
    system.sort_by_key(|row| (!matches!(row, Relation::Zero(_)), row.expression().terms.len()));
    for index in (0..system.len()).rev() {
        if is_entangled(&system, index) {
            let row = system.remove(index);
            if !implies(&system, &row) {
                system.insert(index, row);
            }
        }
    }
    system.sort_unstable();
    Some(system)
}

/// Whether all variables of a constraint occur in others too. If not, those say nothing about it.
fn is_entangled(system: &[Relation], index: usize) -> bool {
    limit::charge(system.len() as u64);
    let is_shared = |variable| system.iter().filter(|row| row.mentions(variable)).nth(1).is_some();
    system[index].expression().variables().all(is_shared)
}
