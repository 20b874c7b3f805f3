//! The matcher finds exactly the matches, and the index misses none.

use fastrand::Rng;
use narrowfold_unify::{Flow, Index, Substitution, Term};

use crate::ground::{Failures, for_each_world};
use crate::world::World;

/// An instance of `pattern` whose variables are some of `variables`, and the substitution that gives it.
fn random_instance(
    world: &mut World,
    random: &mut Rng,
    pattern: Term,
    variables: &[Term],
) -> (Term, Substitution) {
    let mut substitution = Substitution::new();
    for variable in world.terms.variables(pattern) {
        let drawn = [3, 2, 2, 1, 1].map(|size| world.random_term(random, variables, size));
        let mut fitting = drawn[random.usize(..4)..].iter().copied();
        let value = fitting.find(|&value| world.terms.has_sort(value, world.terms.sort(variable)));
        substitution.bind(world.terms.variable_index(variable).unwrap(), value.unwrap_or(variable));
    }
    (world.terms.substitute(pattern, &substitution), substitution)
}

#[test]
fn matching_is_sound_and_complete() {
    let mut failures = Failures::default();
    for_each_world(320, |world, random| {
        let values = world.ground_terms(random);
        for size in [2, 2, 3, 3, 3, 4, 4, 5] {
            let variables = world.random_variables(random, 3);
            let pattern = world.random_term(random, &variables, size);
            let (subject, drawn) = random_instance(world, random, pattern, &variables[..size % 2]);
            let (problem, variables) = ([(pattern, subject)], world.terms.variables(pattern));
            let mut matches = Vec::new();
            let _ =
                world.terms.for_each_match(pattern, subject, &mut Substitution::new(), &mut |_, found| {
                    matches.push(found.clone());
                    Flow::Continue(())
                });
            let rows = Vec::from_iter(matches.iter().map(|found| world.row(&variables, found)));
            for (found, &row) in matches.iter().zip(&rows) {
                let terms = &mut world.terms;
                let is_sorted = variables
                    .iter()
                    .zip(terms.arguments(row))
                    .all(|(&x, &t)| terms.has_sort(t, terms.sort(x)));
                if !is_sorted || terms.substitute(pattern, found) != subject {
                    failures.add(world, &problem, &format!("{} is no match", world.show(row)));
                }
            }
            for candidate in world.assignments(&variables, &values, 300).iter().chain([&drawn]) {
                let row = world.row(&variables, candidate);
                if world.terms.substitute(pattern, candidate) == subject && !rows.contains(&row) {
                    failures.add(world, &problem, &format!("misses {}", world.show(row)));
                    break;
                }
            }
        }
    });
    failures.assert_none();
}

#[test]
fn the_index_offers_every_pattern_that_matches() {
    let mut failures = Failures::default();
    for_each_world(160, |world, random| {
        let (variables, mut index) = (world.random_variables(random, 3), Index::default());
        let patterns =
            Vec::from_iter((0..40).map(|draw| world.random_term(random, &variables, 1 + draw % 5)));
        patterns.iter().zip(0..).for_each(|(&pattern, number)| index.insert(&world.terms, pattern, number));
        for &source in &patterns {
            let (subject, _) = random_instance(world, random, source, &variables[..1]);
            let mut offered = vec![false; patterns.len()];
            let _ = index.candidates(&mut world.terms, subject, &mut |_, pattern, number| {
                assert_eq!(pattern, patterns[number as usize]);
                offered[number as usize] = true;
                Flow::Continue(())
            });
            for (&pattern, _) in patterns.iter().zip(offered).filter(|&(_, is_offered)| !is_offered) {
                if pattern == source || world.terms.subsumes(pattern, subject) {
                    failures.add(world, &[(pattern, subject)], "the pattern is not offered");
                }
            }
        }
    });
    failures.assert_none();
}
