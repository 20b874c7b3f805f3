//! Terms keep their meaning, and stay unique, through releases, parcels and forks.

use fastrand::Rng;
use narrowfold_unify::Term;

use crate::ground::for_each_world;
use crate::world::World;

/// The same terms for the same seed, in whatever store.
fn draw(world: &mut World, seed: u64) -> Vec<Term> {
    let mut random = Rng::with_seed(seed);
    let variables = world.random_variables(&mut random, 3);
    let mut terms =
        Vec::from_iter((0..20).map(|draw| world.random_term(&mut random, &variables, 1 + draw % 5)));
    terms.push(world.terms.tuple(&terms));
    terms
}

#[test]
fn a_packed_term_survives_a_release() {
    for_each_world(64, |world, random| {
        let [older, packed, between] = [(); 3].map(|()| random.u64(..));
        let (kept, mark) = (draw(world, older), world.terms.mark());
        let made = draw(world, packed);
        let texts = Vec::from_iter(made.iter().map(|&term| (world.show(term), world.terms.sort(term))));
        let parcels = Vec::from_iter(made.iter().map(|&term| world.terms.pack(mark, term)));
        world.terms.release(mark);
        assert_eq!(world.terms.mark(), mark);
        draw(world, between);
        let unpacked = Vec::from_iter(parcels.iter().map(|parcel| world.terms.unpack(parcel)));
        assert_eq!(
            Vec::from_iter(unpacked.iter().map(|&term| (world.show(term), world.terms.sort(term)))),
            texts
        );
        assert_eq!((draw(world, older), draw(world, packed)), (kept, unpacked));
    });
}

#[test]
fn a_fork_makes_the_terms_that_its_parent_would() {
    for_each_world(64, |world, random| {
        let [older, forked, other] = [(); 3].map(|()| random.u64(..));
        let (kept, mark) = (draw(world, older), world.terms.mark());
        let mut worker = World::new(&world.text);
        let parcels = world.terms.share(|shared| {
            worker.terms = shared.fork();
            draw(&mut worker, other);
            assert_eq!(draw(&mut worker, older), kept);
            let made = draw(&mut worker, forked);
            Vec::from_iter(made.iter().map(|&term| worker.terms.pack(mark, term)))
        });
        let unpacked = Vec::from_iter(parcels.iter().map(|parcel| world.terms.unpack(parcel)));
        assert_eq!(draw(world, forked), unpacked);
    });
}

#[test]
fn terms_that_the_axioms_equate_are_one_term() {
    for_each_world(160, |world, random| {
        let (variables, signature) = (world.random_variables(random, 2), world.terms.signature().clone());
        for op in signature.ops().filter(|&op| signature.arity(op) == 2).flat_map(|op| [op; 10]) {
            let [a, b, c] = [1, 2, 3].map(|size| world.random_term(random, &variables, size));
            let (axioms, unit) = (signature.axioms(op), world.terms.identity(op));
            let mut f = |a: Term, b: Term| world.terms.apply(op, &[a, b]);
            let (ab, bc) = (f(a, b), f(b, c));
            assert!(!axioms.assoc || f(ab, c) == f(a, bc));
            assert!(!axioms.comm || ab == f(b, a));
            assert!(!axioms.idem || f(ab, ab) == ab);
            assert!(!axioms.left_identity || f(unit.unwrap(), bc) == bc);
            assert!(!axioms.right_identity || f(bc, unit.unwrap()) == bc);
            assert!(axioms.can_collapse() || axioms.assoc || axioms.comm || (ab == f(b, a)) == (a == b));
        }
    });
}
