//! Equations apply within longer lists, larger multisets and more iterations than they show.

use fastrand::Rng;

use crate::world::World;
use crate::world::random::cases;

fn join(elements: &[&str]) -> String {
    if let [only] = elements { (*only).to_owned() } else { format!("f({})", elements.join(", ")) }
}

/// Reduces random lists of `a`, `b` and `c` under `f`, and compares with `model`.
fn check_lists(attributes: &str, equations: &str, model: impl Fn(&mut Vec<&str>)) {
    let mut world = World::new(&format!(
        "sorts E L . subsort E < L . op a : -> E . op b : -> E . op c : -> E . op e : -> L . \
         op k : L -> L . op f : L L -> L [{attributes}] . {equations}"
    ));
    let mut random = Rng::with_seed(1);
    for _ in 0..cases(100) {
        let mut elements =
            Vec::from_iter((0..random.usize(1..12)).map(|_| ["a", "b", "c"][random.usize(..3)]));
        let term = world.read(&format!("k({})", join(&elements)));
        model(&mut elements);
        let reduced = world.terms.reduce(term);
        let expected = world.read(&format!("k({})", join(&elements)));
        assert_eq!(world.show(reduced), world.show(expected), "{} under [{attributes}]", world.show(term));
    }
}

#[test]
fn an_equation_rewrites_part_of_a_list() {
    for attributes in ["assoc", "assoc id: e", "assoc left id: e", "assoc right id: e"] {
        let swaps = "eq f(b, a) = f(a, b) . eq f(c, a) = f(a, c) . eq f(c, b) = f(b, c) .";
        check_lists(attributes, swaps, |list| list.sort_unstable());
        check_lists(attributes, "eq f(X:E, X:E) = X:E .", |list| list.dedup());
    }
}

#[test]
fn an_equation_rewrites_part_of_a_multiset() {
    for attributes in ["assoc comm", "assoc comm id: e"] {
        for equation in ["eq f(X:E, X:E) = X:E .", "eq f(X:L, X:L) = X:L ."] {
            check_lists(attributes, equation, |bag| {
                bag.sort_unstable();
                bag.dedup();
            });
        }
        check_lists(attributes, "eq f(a, b) = c .", |bag| {
            while let [Some(a), Some(b)] = ["a", "b"].map(|name| bag.iter().position(|&other| other == name))
            {
                bag[a] = "c";
                bag.remove(b);
            }
        });
    }
}

#[test]
fn an_equation_rewrites_some_of_the_iterations() {
    for modulus in 2..6 {
        for below in ["0", "X:N", "Z:Z"] {
            let mut world = World::new(&format!(
                "sorts Z N . subsort Z < N . op 0 : -> Z . op s : N -> N [iter] . eq s^{modulus}({below}) = {below} ."
            ));
            for count in 0..40 {
                let [term, expected] =
                    [count, count % modulus].map(|count| world.read(&format!("s^{count}(0)")));
                let reduced = world.terms.reduce(term);
                assert_eq!(world.show(reduced), world.show(expected), "{count} in {}", world.text);
            }
        }
    }
}
