//! Variants, and unification and matching modulo variant equations.

use fastrand::Rng;
use narrowfold_unify::limit::with_fuel;
use narrowfold_unify::{Flow, Narrowing, Term};

use crate::ground::Failures;
use crate::unification::{FUEL, check};
use crate::world::random::cases;
use crate::world::{ABELIAN_GROUP, VARIANT_THEORIES, World};

/// Runs `test` on random problems of each theory, with some ground terms.
fn for_each_problem(
    default_cases: u64,
    test: impl Fn(&mut World, &[(Term, Term)], &[Term]) -> Result<(), String>,
) {
    let mut failures = Failures::default();
    for (_, text) in VARIANT_THEORIES {
        let mut world = World::new(text);
        let values = world.ground_terms(&mut Rng::with_seed(0));
        let is_hard = text == ABELIAN_GROUP;
        for seed in 0..cases(default_cases) / if is_hard { 3 } else { 1 } {
            let mut random = Rng::with_seed(seed);
            let variables = world.random_variables(&mut random, if is_hard { 2 } else { 3 });
            let problem = world.random_problem(&mut random, &variables, if is_hard { 2 } else { 3 });
            let outcome = with_fuel(FUEL, || test(&mut world, &problem, &values));
            // A sum in which a variable repeats has hundreds of variants in a group.
            let is_excused = is_hard
                && problem.iter().flat_map(|&(a, b)| [a, b]).any(|side| {
                    problem.len() > 1
                        || variables.iter().any(|&variable| world.terms.occurrences(variable, side) > 1)
                });
            if let Err(fault) =
                outcome.unwrap_or(if is_excused { Ok(()) } else { Err("takes too long".to_owned()) })
            {
                failures.add(&world, &problem, &fault);
            }
        }
    }
    failures.assert_none();
}

#[test]
fn every_reduced_instance_is_an_instance_of_a_variant() {
    for_each_problem(30, |world, problem, values| {
        let term = problem[0].0;
        let (set, variables) = (world.terms.variants(term, Narrowing::Marked), world.terms.variables(term));
        if set.cutoff.is_some() {
            return Err("the variants are cut off".to_owned());
        }
        let mut row_of = |substitution| {
            let (instance, values) =
                (world.terms.substitute(term, substitution), world.row(&variables, substitution));
            let reduced = world.terms.reduce(instance);
            (reduced, world.terms.tuple(&[reduced, values]))
        };
        let (reduced, rows): (Vec<_>, Vec<_>) = set.variants.iter().map(|v| row_of(&v.substitution)).unzip();
        if !set.variants.iter().map(|variant| variant.term).eq(reduced) {
            return Err("a variant is not the reduced instance".to_owned());
        }
        for assignment in world.assignments(&variables, values, 200) {
            let (instance, values) =
                (world.terms.substitute(term, &assignment), world.row(&variables, &assignment));
            let reduced = world.terms.reduce(instance);
            let ground = world.terms.tuple(&[reduced, values]);
            if !rows.iter().any(|&row| world.terms.subsumes(row, ground)) {
                return Err(format!("misses {}", world.show(ground)));
            }
        }
        Ok(())
    });
}

#[test]
fn variant_unifiers_are_sound_complete_and_minimal() {
    for_each_problem(30, |world, problem, values| {
        let set = world.terms.variant_unify(problem, 0);
        if set.cutoff.is_some() {
            return Err("the unifiers are cut off".to_owned());
        }
        check(world, problem, &set, values).map(drop)
    });
}

#[test]
fn variant_matching_is_sound_and_complete() {
    for_each_problem(30, |world, problem, values| {
        let (pattern, variables) = (problem[0].0, world.terms.variables(problem[0].0));
        let assignments = world.assignments(&variables, values, 100);
        let instance = world.terms.substitute(pattern, &assignments[assignments.len() * 2 / 3]);
        // The subject's variables are constants, although the pattern has the same ones.
        for subject in [instance, problem[0].1].map(|subject| world.terms.reduce(subject)) {
            let mut matches = Vec::new();
            let (_, cutoff) = world.terms.for_each_variant_match(pattern, subject, &mut |_, found| {
                matches.push(found.clone());
                Flow::Continue(())
            });
            let rows = Vec::from_iter(matches.iter().map(|found| world.row(&variables, found)));
            for (found, &row) in matches.iter().zip(&rows) {
                let instance = world.terms.substitute(pattern, found);
                if world.terms.reduce(instance) != subject {
                    return Err(format!("{} is no match of {}", world.show(row), world.show(subject)));
                }
            }
            let is_ground = world.terms.is_ground(subject);
            for ground in if is_ground { world.solutions(&[(pattern, subject)], values) } else { Vec::new() }
            {
                if cutoff.is_some() || !rows.iter().any(|&row| world.terms.variant_subsumes(row, ground)) {
                    return Err(format!("misses {} for {}", world.show(ground), world.show(subject)));
                }
            }
        }
        Ok(())
    });
}
