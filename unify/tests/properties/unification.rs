//! Unifiers are sound, complete unless they say otherwise, and minimal.

use narrowfold_unify::limit::with_fuel;
use narrowfold_unify::{Term, UnifierSet};

use crate::ground::{Failures, for_each_world};
use crate::world::World;

/// Far more work than any of the small problems here needs.
pub const FUEL: u64 = 10_000_000;

/// Checks `set` against the ground solutions among `values`, and returns how many there are.
pub fn check(
    world: &mut World,
    problem: &[(Term, Term)],
    set: &UnifierSet,
    values: &[Term],
) -> Result<usize, String> {
    let variables = world.variables(problem);
    let rows =
        Vec::from_iter(set.unifiers.iter().map(|unifier| world.row(&variables, &unifier.substitution)));
    for (unifier, &row) in set.unifiers.iter().zip(&rows) {
        if !world.solves(problem, &variables, row) {
            return Err(format!("{} is no unifier", world.show(row)));
        }
        if world.terms.variable_bound(row) > unifier.fresh
            || world.terms.substitute(row, &unifier.substitution) != row
        {
            return Err(format!("{} reuses a variable", world.show(row)));
        }
    }
    if let Some([general, specific]) = world.redundancy(&rows[..rows.len().min(30)]) {
        return Err(format!("{general} subsumes {specific}"));
    }
    let solutions = if set.cutoff.is_none() { world.solutions(problem, values) } else { Vec::new() };
    match solutions.iter().find(|&&ground| !rows.iter().any(|&row| world.terms.variant_subsumes(row, ground)))
    {
        Some(&missed) => Err(format!("misses {}", world.show(missed))),
        None => Ok(solutions.len()),
    }
}

#[test]
fn unifiers_are_sound_complete_and_minimal() {
    let (mut failures, mut solutions) = (Failures::default(), 0);
    for_each_world(160, |world, random| {
        let values = world.ground_terms(random);
        for count in [2, 2, 3, 3, 3, 3, 4, 4] {
            let variables = world.random_variables(random, count);
            let problem = world.random_problem(random, &variables, 3);
            let Some(set) = with_fuel(FUEL, || world.terms.unify(&problem, 0)) else {
                failures.add(world, &problem, "takes too long");
                continue;
            };
            match check(world, &problem, &set, &values) {
                Ok(count) => solutions += count,
                Err(fault) => failures.add(world, &problem, &fault),
            }
            if !set.unifiers.is_empty() && !problem.iter().all(|&(a, b)| world.terms.may_unify(a, b)) {
                failures.add(world, &problem, "may_unify denies a unifier");
            }
        }
    });
    failures.assert_none();
    assert!(solutions > 1000, "only {solutions} ground solutions were tried");
}
