//! A folded graph as a Kripke structure, in which a deadlocked state repeats for ever.

use std::ops::Range;

use narrowfold_unify::{Terms, limit};

use super::problem::Atom;
use super::trace::Waypoint;
use crate::explore::{Graph, NodeId};
use crate::logic::Kripke;
use crate::narrow::{Label, RuleId};

/// A node that has steps and may deadlock gets a twin for its deadlocked instances, so that no
/// path rests for a while and then moves on. The other states are the nodes, by their ids.
pub(super) struct Structure<'a> {
    atoms: &'a [Atom],
    initial: Vec<u32>,
    /// By state.
    nodes: Vec<NodeId>,
    label_of: Vec<u32>,
    first_edge: Vec<u32>,
    labels: Vec<Label>,
    /// By edge.
    targets: Vec<u32>,
    rules: Vec<RuleId>,
}

const DEADLOCK: RuleId = RuleId::MAX;

impl<'a> Structure<'a> {
    pub fn new(graph: &Graph, atoms: &'a [Atom]) -> Self {
        let nodes: Vec<NodeId> = (0..graph.id_bound() as NodeId).collect();
        let (label_of, first_edge, targets, rules) = Default::default();
        let mut structure = Self {
            atoms,
            initial: graph.roots(),
            nodes,
            label_of,
            first_edge,
            labels: graph.labels().to_vec(),
            targets,
            rules,
        };
        let mut state = 0;
        while let Some(&node) = structure.nodes.get(state) {
            limit::checkpoint();
            structure.label_of.push(graph.label_number(node));
            structure.first_edge.push(structure.targets.len() as u32);
            let edges = if state == node as usize { graph.edges(node) } else { Default::default() };
            structure.targets.extend(edges.iter().map(|edge| edge.target));
            structure.rules.extend(edges.iter().map(|edge| edge.rule));
            if graph.is_expanded(node) && graph.node(node).may_deadlock {
                let resting = if edges.is_empty() { state } else { structure.nodes.len() };
                structure.nodes.extend((resting != state).then_some(node));
                structure.targets.push(resting as u32);
                structure.rules.push(DEADLOCK);
            }
            state += 1;
        }
        structure.first_edge.push(structure.targets.len() as u32);
        structure
    }

    pub fn node(&self, state: u32) -> NodeId {
        self.nodes[state as usize]
    }

    /// `None` for the edge of a deadlock.
    pub fn rule(&self, edge: u32) -> Option<RuleId> {
        Some(self.rules[edge as usize]).filter(|&rule| rule != DEADLOCK)
    }

    pub fn source(&self, edge: u32) -> u32 {
        self.first_edge.partition_point(|&first| first <= edge) as u32 - 1
    }

    /// The nodes at `start` and after each of `edges`.
    pub fn nodes_along(&self, start: u32, edges: &[u32]) -> Vec<NodeId> {
        [start]
            .into_iter()
            .chain(edges.iter().map(|&edge| self.target(edge)))
            .map(|state| self.node(state))
            .collect()
    }

    /// The waypoints at `start` and after each of `edges`.
    pub fn waypoints(&self, graph: &Graph, terms: &Terms, start: u32, edges: &[u32]) -> Vec<Waypoint> {
        let rules = [None].into_iter().chain(edges.iter().map(|&edge| self.rule(edge)));
        self.nodes_along(start, edges)
            .into_iter()
            .zip(rules)
            .map(|(node, rule)| Waypoint::at(graph, terms, node, rule))
            .collect()
    }
}

impl Kripke for Structure<'_> {
    fn state_count(&self) -> usize {
        self.nodes.len()
    }

    fn initial(&self) -> &[u32] {
        &self.initial
    }

    fn edges(&self, state: u32) -> Range<u32> {
        self.first_edge[state as usize]..self.first_edge[state as usize + 1]
    }

    fn target(&self, edge: u32) -> u32 {
        self.targets[edge as usize]
    }

    fn holds(&self, atom: usize, state: u32, edge: Option<u32>) -> bool {
        self.atoms[atom].holds(
            &self.labels[self.label_of[state as usize] as usize],
            edge.and_then(|edge| self.rule(edge)),
        )
    }

    fn is_edge_atom(&self, atom: usize) -> bool {
        matches!(self.atoms[atom], Atom::Taken(_))
    }
}
