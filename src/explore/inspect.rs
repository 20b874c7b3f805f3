//! Questions about nodes that a search has found, asked between its batches.

use std::ops::Range;

use narrowfold_unify::{Term, Terms};

use super::graph::NodeId;
use super::search::Search;
use super::workers;

impl Search {
    /// What `test` says of the state of each of `nodes`, on the search's threads, and the work that
    /// it took. `work_per_node` is an estimate.
    pub fn test_nodes(
        &mut self,
        nodes: Range<NodeId>,
        work_per_node: u64,
        test: &(dyn Fn(&mut Terms, Term) -> bool + Sync),
    ) -> (Vec<bool>, u64) {
        let threads = self.options.threads;
        let (graph, terms) = self.parts();
        workers::map(terms, nodes, threads, work_per_node, &|terms, _, id| test(terms, graph.node(id).whole))
    }

    /// Whether a node below `bound` subsumes `id`, and is older or strictly more general.
    pub fn is_subsumed(&mut self, id: NodeId, bound: NodeId) -> bool {
        let (view, terms) = self.view();
        let (graph, algebra) = (view.graph, &view.system.algebra);
        let is_better = |terms: &mut Terms, other: NodeId| {
            other != id
                && other < bound
                && (other < id
                    || !view.folding.covers(
                        algebra,
                        terms,
                        &graph.state(terms, id),
                        &graph.state(terms, other),
                    ))
        };
        let key = (graph.node(id).whole, graph.label_number(id));
        terms.scratch(|terms| view.folding.find_general(graph, algebra, terms, key, &is_better).is_some())
    }
}
