use std::collections::BTreeSet;

use super::*;
use crate::logic::automaton::Tableau;

fn check<'a>(graph: &'a Graph, text: &str) -> Violations<'a> {
    violations(graph, &Automaton::for_violations(&formula(text)), &[], &mut nothing_fades)
}

fn unrolled(lasso: &Lasso) -> (Path, usize) {
    (Path { start: lasso.start, edges: [&lasso.prefix[..], &lasso.cycle].concat() }, lasso.prefix.len())
}

fn is_bad_prefix(graph: &Graph, formula: &Formula, path: &Path) -> bool {
    refuted_by_prefix(formula, path.edges.len() + 1, &|atom, position| path.value(graph, atom, position))
}

fn leaves(formula: &Formula) -> usize {
    formula.operands().map(leaves).sum::<usize>().max(1)
}

#[test]
fn verdicts_and_lassos_agree_with_enumeration() {
    let mut rng = Rng::with_seed(1);
    let mut violated = 0;
    for _ in 0..3000 {
        let (graph, fairness) = (Graph::random(&mut rng, 5), random_fairness(&mut rng));
        let formula = random_formula(&mut rng, 4, false);
        let case = format!("{} on {graph:?} under {fairness:?}", show(&formula));
        let found = violations(&graph, &Automaton::for_violations(&formula), &fairness, &mut nothing_fades);
        let offered: Vec<Lasso> = found.lassos().take(12).collect();
        for (index, lasso) in offered.iter().enumerate() {
            let (path, loop_start) = unrolled(lasso);
            assert!(graph.initial.contains(&path.start) && graph.is_path(&path), "{case}");
            assert!(graph.is_fair_lasso(&path, loop_start, &fairness), "{case}");
            let value = |atom, position| path.value(&graph, atom, position).unwrap();
            assert!(!holds_on_lasso(&formula, path.edges.len(), loop_start, &value), "{case}");
            assert!(!offered[..index].contains(lasso), "{case}");
        }
        if offered.is_empty() {
            for lasso in graph.initial.iter().flat_map(|&start| graph.lassos(start, 6, &fairness)) {
                assert!(graph.satisfies(&formula, &lasso, 0), "{case}");
            }
        }
        assert_eq!(found.is_empty(), offered.is_empty() && found.bad_prefixes().next().is_none());
        violated += usize::from(!offered.is_empty());
    }
    assert!((1000..2200).contains(&violated), "{violated}");
}

#[test]
fn direct_evaluation_follows_the_definitions() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..1000 {
        let (graph, formula) = (Graph::random(&mut rng, 4), random_formula(&mut rng, 4, false));
        for lasso @ (path, loop_start) in &graph.lassos(0, 4, &[]) {
            let expected = graph.satisfies(&formula, lasso, 0);
            let value = |atom, position| path.value(&graph, atom, position).unwrap();
            assert_eq!(holds_on_lasso(&formula, path.edges.len(), *loop_start, &value), expected);
            assert!(!(expected && is_bad_prefix(&graph, &formula, path)), "{}", show(&formula));
        }
    }
}

#[test]
fn the_first_bad_prefix_is_a_shortest_one_even_on_the_frontier() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..3000 {
        let (graph, formula) =
            (Graph::random(&mut rng, 6).with_frontier(0), random_formula(&mut rng, 3, false));
        let found = violations(&graph, &Automaton::for_violations(&formula), &[], &mut nothing_fades);
        let offered: Vec<Path> = found.bad_prefixes().collect();
        for path in &offered {
            assert!(graph.initial.contains(&path.start) && graph.is_path(path));
            assert!(is_bad_prefix(&graph, &formula, path));
        }
        let paths = graph.initial.iter().flat_map(|&start| graph.paths(start, 5));
        let shortest =
            paths.filter(|path| is_bad_prefix(&graph, &formula, path)).map(|path| path.edges.len()).min();
        let first = offered.first().map(|path| path.edges.len()).filter(|&length| length <= 5);
        // With constants or repeated atoms, the automaton may know sooner than evaluation can confirm.
        if leaves(&formula) == formula.atoms().len() {
            assert_eq!(first, shortest, "{} on {graph:?}", show(&formula));
        }
    }
}

#[test]
fn bad_prefixes_take_different_routes() {
    let graph = Graph::new(&[(0, &[1, 2]), (0, &[3]), (0, &[3]), (1, &[])]);
    let routes: Vec<Vec<u32>> = check(&graph, "[] ~ p").bad_prefixes().map(|path| path.edges).collect();
    assert_eq!(routes, [[0, 2], [1, 3]]);
}

#[test]
fn fading_edges_are_removed_until_none_is_left() {
    // Edge 0 is an inner loop, which edges 1 and 3 start afresh. Edge 2 leaves for the goal.
    let graph = Graph::new(&[(0, &[0, 1, 2]), (0, &[0]), (1, &[2])]);
    let automaton = Automaton::for_violations(&formula("<> p"));
    let mut asked = Vec::new();
    let mut lower_last = |edges: &[u32]| {
        asked.push(edges.to_vec());
        vec![edges[edges.len() - 1]]
    };
    assert!(violations(&graph, &automaton, &[], &mut lower_last).is_empty());
    assert_eq!(asked, [vec![0, 1, 3], vec![0]]);
    let lassos: Vec<Lasso> =
        violations(&graph, &automaton, &[], &mut |_| vec![3]).lassos().take(20).collect();
    assert_eq!(lassos[0], Lasso { start: 0, prefix: vec![], cycle: vec![0] });
    assert!(lassos.iter().all(|lasso| lasso.cycle == [0]));
}

#[test]
fn lassos_vary_in_component_cycle_and_prefix() {
    let graph = Graph::new(&[(0, &[1, 1, 2]), (0, &[1, 1]), (0, &[2])]);
    let lassos: Vec<Lasso> = check(&graph, "<> p").lassos().take(100).collect();
    assert!(lassos[..32].is_sorted_by_key(Lasso::length));
    let wanted: [(&[u32], &[u32]); 6] =
        [(&[0], &[3]), (&[0], &[4]), (&[1], &[3]), (&[2], &[5]), (&[0], &[3, 3, 4]), (&[0, 4], &[3])];
    for (prefix, cycle) in wanted {
        assert!(
            lassos.contains(&Lasso { start: 0, prefix: prefix.into(), cycle: cycle.into() }),
            "{prefix:?} {cycle:?}"
        );
    }
}

#[test]
fn a_long_ring_has_one_lasso() {
    let mut graph = Graph::new(&[]);
    (1..=100_000).for_each(|next| graph.push(0, [(next % 100_000, false)].into_iter()));
    assert_eq!(check(&graph, "[] <> p").lassos().map(|lasso| lasso.length()).collect::<Vec<_>>(), [100_000]);
}

/// The states of the automaton that a thousand random letters reach.
fn automaton_size(text: &str) -> usize {
    let automaton = Automaton::for_violations(&formula(text));
    let (mut tableau, mut rng) = (Tableau::new(&automaton), Rng::with_seed(4));
    let mut states = BTreeSet::from([Tableau::INITIAL]);
    for _ in 0..1000 {
        let atoms = rng.u64(..);
        let letter = tableau.letter(|atom| Some(atoms >> atom & 1 == 1));
        for state in states.clone() {
            states
                .extend(tableau.step(state, letter).map(|index| tableau.transitions[index as usize].target));
        }
    }
    states.len()
}

#[test]
fn the_usual_patterns_have_small_automata() {
    assert_eq!(automaton_size("p |-> q"), 2);
    assert_eq!(automaton_size("~ p W q"), 2);
    assert_eq!(automaton_size("[] (p -> <> (q /\\ O <> t))"), 3);
    assert_eq!(automaton_size("<> p -> (~ p U (q /\\ ~ p /\\ O (~ p U t)))"), 3);
    assert_eq!(automaton_size("[] p /\\ [] q /\\ [] t"), 2);
    for assumption in ["[] <> X", "([] <> X -> [] <> Y)", "(<> [] X -> [] <> Y)"] {
        let instance = |index| {
            assumption.replace('X', &format!("a{}", 10 + index)).replace('Y', &format!("a{}", 20 + index))
        };
        let assumptions = (0..10).map(instance).collect::<Vec<_>>().join(" /\\ ");
        assert_eq!(automaton_size(&format!("{assumptions} -> [] (p -> <> q)")), 2);
    }
}

#[test]
fn nested_equivalences_and_weak_untils_do_not_double() {
    let nest = |connective: &str| {
        (3..60).fold("p".to_string(), |inner, atom| format!("(a{atom} {connective} {inner})"))
    };
    assert_eq!(automaton_size(&format!("[] {}", nest("<->"))), 2);
    let graph = Graph::new(&[(0, &[0])]);
    assert!(!check(&graph, &(0..60).fold("p".to_string(), |inner, _| format!("(q W {inner})"))).is_empty());
}
