//! Problems that were once answered wrongly, weakly or slowly.

use narrowfold_unify::limit::with_fuel;
use narrowfold_unify::{Cutoff, Flow, Narrowing};

use crate::world::{ABELIAN_GROUP, EXCLUSIVE_OR, World};

fn lists(attributes: &str) -> String {
    format!(
        "sorts E P L . subsort E < P . subsort P < L . op a : -> E . op b : -> E . op e : -> L . \
         op k : L -> L . op u : L L -> L [assoc comm id: e] . op f : L L -> L [{attributes}] . \
         op g : E E -> P [assoc] ."
    )
}

/// The number of unifiers, and whether they are all.
#[track_caller]
fn unify(module: &str, problem: &str, fuel: u64) -> (usize, bool) {
    let mut world = World::new(module);
    let sides = problem.split(" /\\ ").map(|equation| equation.split_once(" =? ").unwrap());
    let problem = Vec::from_iter(sides.map(|(a, b)| (world.read(a), world.read(b))));
    let set = with_fuel(fuel, || world.terms.variant_unify(&problem, 0)).expect("it takes too long");
    (set.unifiers.len(), set.cutoff.is_none())
}

#[track_caller]
fn matches(module: &str, pattern: &str, subject: &str) -> bool {
    let mut world = World::new(module);
    let (pattern, subject) = (world.read(pattern), world.read(subject));
    world.terms.variant_subsumes(pattern, subject)
}

#[test]
fn a_variable_may_hold_an_identity_of_one_side_that_vanishes_where_it_first_occurs() {
    assert!(matches(&lists("assoc left id: e"), "f(X:L, a, X:L)", "f(b, a, b, e)"));
    assert!(matches(&lists("assoc right id: e"), "f(a, X:L, k(X:L), Y:L)", "f(a, b, k(f(e, b)), a)"));
    assert!(!matches(&lists("assoc left id: e"), "f(X:L, a, X:L)", "f(b, a, a, e)"));
}

#[test]
fn a_pattern_with_a_reducible_ground_part_matches_modulo_the_equations() {
    let mut world = World::new(EXCLUSIVE_OR);
    let (pattern, subject) = (world.read("h(x(a, b, b))"), world.read("h(a)"));
    let (flow, _) = world.terms.for_each_variant_match(pattern, subject, &mut |_, _| Flow::Break(()));
    assert!(flow.is_break());
}

#[test]
fn a_list_equation_whose_elements_grow_is_cut_off_soon() {
    let problem = "f(X:L, k(X:L), Y:L) =? f(Z:L, X:L)";
    assert!(matches!(unify(&lists("assoc"), problem, 300_000), (2.., false)));
}

#[test]
fn sorts_that_bound_a_list_end_its_cycle() {
    assert_eq!(unify(&lists("assoc"), "g(a, X:P) =? g(X:P, a)", 10_000), (2, true));
}

#[test]
fn a_part_that_may_collapse_does_not_make_a_list_equation_cyclic() {
    let problem = "f(u(X:L, a), X:L, b) =? f(u(X:L, Y:L), Z:L)";
    assert!(matches!(unify(&lists("assoc id: e"), problem, 100_000), (1.., true)));
}

#[test]
fn a_cyclic_list_equation_beside_an_unsolvable_one_has_no_unifier() {
    let (cyclic, odd) = ("f(a, X:L) =? f(X:L, a)", "f(Y:L, a, b) =? f(b, b, Y:L)");
    for problem in [format!("{cyclic} /\\ {odd}"), format!("{odd} /\\ {cyclic}")] {
        assert_eq!(unify(&lists("assoc"), &problem, 10_000), (0, true));
    }
    let (cyclic, odd) = (cyclic, "f(Y:L, Y:L) =? f(Z:L, Z:L, a, b)");
    for problem in [format!("{cyclic} /\\ {odd}"), format!("{odd} /\\ {cyclic}")] {
        assert_eq!(unify(&lists("assoc"), &problem, 100_000), (0, true));
    }
}

#[test]
fn sides_that_share_a_variable_are_narrowed_together() {
    assert_eq!(unify(ABELIAN_GROUP, "p(X:G, Y:G) =? i(X:G)", 3_000_000), (1, true));
}

#[test]
fn a_match_that_changes_nothing_hides_no_other() {
    let mut world = World::new(&(lists("assoc") + " eq u(X:L, X:L) = X:L ."));
    let (term, expected) = (world.read("u(a, a, b)"), world.read("u(a, b)"));
    assert_eq!(world.terms.reduce(term), expected);
}

const PEANO: &str = "sorts N . op 0 : -> N . op s : N -> N [iter] . op plus : N N -> N . op less : N N -> N . \
    op p : N -> N . op pair : N N -> N . eq p(s(X:N)) = X:N [variant] . \
    eq plus(X:N, 0) = X:N [variant] . eq plus(X:N, s(Y:N)) = s(plus(X:N, Y:N)) [variant] . \
    eq less(X:N, 0) = 0 [variant] . eq less(0, s(Y:N)) = s(0) [variant] . \
    eq less(s(X:N), s(Y:N)) = less(X:N, Y:N) [variant] .";

/// The number of variants, or the operator that is blamed for their being cut off.
fn variants(module: &str, term: &str) -> Result<usize, String> {
    let mut world = World::new(module);
    let term = world.read(term);
    let set =
        with_fuel(20_000_000, || world.terms.variants(term, Narrowing::Marked)).expect("it takes too long");
    match set.cutoff {
        Some(Cutoff::Variants(op)) => Err(world.terms.signature().name(op).to_owned()),
        _ => Ok(set.variants.len()),
    }
}

#[test]
fn a_cutoff_names_the_operator_with_endless_variants() {
    for term in ["pair(plus(X:N, Y:N), p(Z:N))", "pair(p(Z:N), plus(X:N, Y:N))"] {
        assert_eq!(variants(PEANO, term), Err("plus".to_owned()));
    }
}

#[test]
fn a_numeral_allows_as_many_steps_as_it_counts() {
    // X is each number below 30, or has from 0 to 30 successors over a variable.
    assert_eq!(variants(PEANO, "less(X:N, s^30(0))"), Ok(61));
}

#[test]
fn a_homomorphism_is_cut_off() {
    let module = "sorts G . op a : -> G . op h : G -> G . op p : G G -> G [assoc comm] . \
        eq h(p(X:G, Y:G)) = p(h(X:G), h(Y:G)) [variant] .";
    for term in ["h(X:G)", "p(h(X:G), h(Y:G))"] {
        assert_eq!(variants(module, term), Err("h".to_owned()));
    }
}

#[test]
fn list_equations_that_feed_one_another_end() {
    let module = lists("assoc") + " op c : L L -> L [comm idem id: e] . op r : L L -> L [right id: e] .";
    let problem = "f(c(X:L, Y:L), Z:L) =? f(Z:L, r(k(b), Y:L)) /\\ f(Z:L, X:L) =? f(Y:L, W:L)";
    assert_eq!(unify(&module, problem, 5_000_000), (0, false));
}
