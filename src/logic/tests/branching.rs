use super::*;

fn check(graph: &Graph, text: &str) -> Result<(), Refutation> {
    check_branching(graph, &formula(text), &[], &mut nothing_fades)
}

/// Replaces the outermost quantified subformulas by atoms that index `parts`, from `NAMES.len()` on.
fn skeleton(formula: &Formula, parts: &mut Vec<Formula>) -> Formula {
    if matches!(formula, Formula::All(_) | Formula::Exists(_)) {
        parts.push(formula.clone());
        return Formula::Atom(NAMES.len() + parts.len() - 1);
    }
    formula.map_operands(|operand| skeleton(operand, parts))
}

/// The naive evaluator, which tabulates each quantified subformula over the short lassos of each state.
struct Oracle<'a> {
    graph: &'a Graph,
    fairness: &'a [Fairness],
    lassos: Vec<Vec<(Path, usize)>>,
}

impl<'a> Oracle<'a> {
    fn new(graph: &'a Graph, fairness: &'a [Fairness]) -> Self {
        let lassos = (0..graph.states.len() as u32).map(|state| graph.lassos(state, 7, fairness)).collect();
        Self { graph, fairness, lassos }
    }

    /// Where a formula holds, with `A` understood if it has no outer quantifier.
    fn truth(&self, formula: &Formula) -> Vec<bool> {
        let mut parts = Vec::new();
        let body = skeleton(
            if let Formula::Exists(body) = formula { body } else { formula.under_all() },
            &mut parts,
        );
        let tables: Vec<Vec<bool>> = parts.iter().map(|part| self.truth(part)).collect();
        let holds = |(path, loop_start): &(Path, usize)| {
            holds_on_lasso(&body, path.edges.len(), *loop_start, &|atom, position| match atom
                .checked_sub(NAMES.len())
            {
                Some(part) => tables[part][path.state_at(self.graph, position) as usize],
                None => path.value(self.graph, atom, position).unwrap(),
            })
        };
        let is_existential = matches!(formula, Formula::Exists(_));
        let quantify = |lassos: &Vec<_>| {
            if is_existential { lassos.iter().any(holds) } else { lassos.iter().all(holds) }
        };
        self.lassos.iter().map(quantify).collect()
    }

    fn confirm(&self, Refutation { path, loop_start, branches }: &Refutation) {
        assert!(self.graph.is_path(path));
        assert!(loop_start.is_none_or(|start| self.graph.is_fair_lasso(path, start, self.fairness)));
        for (position, refuted, branch) in branches {
            let state = path.state_at(self.graph, *position);
            assert_eq!(branch.path.start, state);
            match refuted {
                Formula::Not(true_there) => assert!(self.truth(true_there)[state as usize]),
                _ => assert!(!self.truth(refuted)[state as usize]),
            }
            self.confirm(branch);
        }
    }
}

/// The subgraph that a refutation shows.
fn shown(refutation: &Refutation, edges: &mut Vec<u32>) {
    edges.extend(&refutation.path.edges);
    refutation.branches.iter().for_each(|(_, _, branch)| shown(branch, edges));
}

#[test]
fn verdicts_agree_with_a_naive_evaluator() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..1500 {
        let (graph, fairness) = (Graph::random(&mut rng, 3), random_fairness(&mut rng));
        let formula = random_formula(&mut rng, 4, true).all();
        let oracle = Oracle::new(&graph, &fairness);
        let truth = oracle.truth(&formula);
        let case = format!("{} on {graph:?} under {fairness:?}", show(&formula));
        match check_branching(&graph, &formula, &fairness, &mut nothing_fades) {
            Ok(()) => assert!(graph.initial.iter().all(|&state| truth[state as usize]), "{case}"),
            Err(refutation) => {
                assert!(graph.initial.contains(&refutation.path.start), "{case}");
                assert!(!truth[refutation.path.start as usize], "{case}");
                oracle.confirm(&refutation);
            }
        }
    }
}

#[test]
fn a_universal_refutation_needs_only_the_edges_that_it_shows() {
    let mut rng = Rng::with_seed(2);
    let mut refuted = 0;
    for _ in 0..4000 {
        let (mut graph, formula) = (Graph::random(&mut rng, 5), random_formula(&mut rng, 4, true));
        let Some(refutation) = refute_universal(&graph.with_frontier(0), &formula, &[]) else { continue };
        let mut edges = Vec::new();
        shown(&refutation, &mut edges);
        for edge in (0..graph.edges.len()).filter(|&edge| !edges.contains(&(edge as u32))) {
            graph.edges[edge] = (rng.u32(..graph.states.len() as u32), rng.bool());
        }
        graph.initial = vec![refutation.path.start];
        assert!(check_branching(&graph, &formula, &[], &mut nothing_fades).is_err(), "{}", show(&formula));
        refuted += 1;
    }
    assert!(refuted > 500, "{refuted}");
}

#[test]
fn the_main_path_continues_through_a_nested_failure() {
    let graph = Graph::new(&[(0, &[1]), (1, &[2, 3]), (2, &[2]), (0, &[3])]);
    let path = Path { start: 0, edges: vec![0, 2, 4] };
    let expected = Refutation { path, loop_start: Some(2), branches: vec![] };
    assert_eq!(check(&graph, "A [] (p -> A <> q)"), Err(expected));
}

#[test]
fn a_false_existential_ends_the_path_at_its_state() {
    let graph = Graph::new(&[(1, &[0, 1]), (0, &[1])]);
    let expected = Refutation { path: Path { start: 0, edges: vec![1] }, loop_start: None, branches: vec![] };
    assert_eq!(check(&graph, "A [] E <> p"), Err(expected));
}

#[test]
fn two_futures_need_a_branch() {
    let graph = Graph::new(&[(0, &[1, 2]), (1, &[1]), (0, &[2])]);
    let refutation = check(&graph, "A <> p \\/ A [] ~ p").unwrap_err();
    assert_eq!((refutation.path.edges, refutation.loop_start), (vec![1, 3], Some(1)));
    let branch = Refutation { path: Path { start: 0, edges: vec![0] }, loop_start: None, branches: vec![] };
    assert_eq!(refutation.branches, [(0, formula("A [] ~ p"), branch)]);
}

#[test]
fn fading_serves_only_universal_formulas() {
    let graph = Graph::new(&[(0, &[0, 1]), (1, &[1])]);
    let holds = |text| check_branching(&graph, &formula(text), &[], &mut |_| vec![0]).is_ok();
    assert!(holds("A [] A <> p"));
    assert!(holds("E [] ~ p"));
}
