//! The steps behind a node's edges. The graph keeps no substitutions, so they are computed again.

use super::graph::{Edge, NodeId};
use super::search::Search;
use crate::narrow::{Canonical, Case, State};

pub(crate) struct Transition {
    /// Its substitution binds the variables of the source, and its state is the successor.
    pub case: Case,
    pub canonical: Canonical,
    /// Edges whose targets cover the successor, best first. Never empty.
    pub edges: Vec<Edge>,
}

impl Search {
    /// Every step of the expanded node `id`. The terms stay in the store.
    pub fn transitions(&mut self, id: NodeId) -> Vec<Transition> {
        let (view, terms) = self.view();
        let (algebra, all_edges) = (&view.system.algebra, view.graph.edges(id));
        let mut transitions = Vec::new();
        for step in view.labelled_steps(terms, id, &mut None).0 {
            let (rule, case) = (step.rule, step.labelled.case);
            let Some(canonical) = algebra.canonical(terms, &case.state, case.fresh) else { continue };
            let is_alike = |edge: &Edge| {
                edge.rule == rule && view.graph.label(edge.target) == step.labelled.label.as_slice()
            };
            let alike: Vec<Edge> = all_edges.iter().copied().filter(is_alike).collect();
            let (successor, mut edges) = (State::from_term(terms, canonical.whole), alike.clone());
            edges.retain(|edge| {
                alike.len() == 1 || algebra.subsumes(terms, &view.graph.state(terms, edge.target), &successor)
            });
            // Subsumption is only decided in part, so it may fail to see through two folds in a row.
            if edges.is_empty() {
                edges = alike;
            }
            edges.sort_by_key(|edge| view.graph.node(edge.target).whole != canonical.whole);
            transitions.extend((!edges.is_empty()).then_some(Transition { case, canonical, edges }));
        }
        transitions
    }
}
