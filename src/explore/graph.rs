//! The folded graph. A node stands for the instances of its state that have its label.

use narrowfold_unify::{Term, Terms};
use smallvec::SmallVec;

use crate::narrow::{Gap, Label, RuleId, State};

/// Nodes are numbered in the order in which they were found, which is by depth.
pub(crate) type NodeId = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    Waiting,
    Expanded,
    /// Checked against the targets, but a limit kept its steps out of the graph.
    Frontier,
    /// Before its turn came, a state no deeper was found that subsumes it.
    Folded(NodeId),
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    /// The state as one term.
    pub whole: Term,
    pub depth: u32,
    /// The node and the rule by which it was first reached.
    pub parent: Option<(NodeId, RuleId)>,
    /// Some instance may have no step. Only set if the search was asked to look.
    pub may_deadlock: bool,
    /// A generaliser put it in place of the successor itself.
    pub is_guess: bool,
    pub(super) label: u32,
    pub(super) status: Status,
    pub(super) edges: (u32, u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Edge {
    pub rule: RuleId,
    pub target: NodeId,
    /// The target is not the successor itself, but stands in for it.
    pub is_fold: bool,
}

/// What first kept the graph from being a bisimulation.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Inexact {
    pub node: NodeId,
    /// `None` if it is the labelling of an initial state.
    pub rule: Option<RuleId>,
    pub cause: &'static str,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    pub(super) nodes: Vec<Node>,
    pub(super) edges: Vec<Edge>,
    pub(super) labels: Vec<Label>,
    pub(super) roots: Vec<NodeId>,
    pub(super) folded: usize,
    pub gap: Option<Gap>,
    pub inexact: Option<Inexact>,
}

impl Graph {
    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id as usize]
    }

    pub fn state(&self, terms: &Terms, id: NodeId) -> State {
        State::from_term(terms, self.node(id).whole)
    }

    pub fn label(&self, id: NodeId) -> &[bool] {
        &self.labels[self.node(id).label as usize]
    }

    /// The distinct labels, which [`Self::label_number`] indexes.
    pub fn labels(&self) -> &[Label] {
        &self.labels
    }

    pub fn label_number(&self, id: NodeId) -> u32 {
        self.node(id).label
    }

    /// One more than the greatest id, folded nodes included.
    pub fn id_bound(&self) -> usize {
        self.nodes.len()
    }

    pub fn state_count(&self) -> usize {
        self.nodes.len() - self.folded
    }

    /// The nodes of the graph, by depth.
    pub fn ids(&self) -> impl Iterator<Item = NodeId> {
        (0..self.nodes.len() as NodeId).filter(|&id| !self.is_folded(id))
    }

    pub fn is_folded(&self, id: NodeId) -> bool {
        matches!(self.node(id).status, Status::Folded(_))
    }

    pub fn is_expanded(&self, id: NodeId) -> bool {
        self.node(id).status == Status::Expanded
    }

    /// Whether each node's instances all take exactly its edges, as far as the graph goes.
    pub fn is_exact(&self) -> bool {
        self.gap.is_none() && self.inexact.is_none()
    }

    /// The node that stands for `id`.
    pub(super) fn resolve(&self, mut id: NodeId) -> NodeId {
        while let Status::Folded(into) = self.node(id).status {
            id = into;
        }
        id
    }

    pub fn roots(&self) -> Vec<NodeId> {
        let mut roots: Vec<NodeId> = self.roots.iter().map(|&root| self.resolve(root)).collect();
        roots.sort_unstable();
        roots.dedup();
        roots
    }

    /// The edges that leave `id`: one for each rule and target.
    pub fn edges(&self, id: NodeId) -> SmallVec<[Edge; 16]> {
        let (start, end) = self.node(id).edges;
        let mut edges = SmallVec::<[Edge; 16]>::from_slice(&self.edges[start as usize..end as usize]);
        if self.folded > 0 {
            for edge in edges.iter_mut().filter(|edge| self.is_folded(edge.target)) {
                *edge = Edge { target: self.resolve(edge.target), is_fold: true, ..*edge };
            }
            tidy(&mut edges);
        }
        edges
    }

    /// The nodes from a root to `id`, each the successor of the one before.
    pub fn lineage(&self, id: NodeId) -> Vec<NodeId> {
        let mut lineage: Vec<NodeId> = self.ancestors(id).collect();
        lineage.reverse();
        lineage
    }

    /// `id`, its parent, and so on to a root.
    pub fn ancestors(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(id), |&id| self.node(id).parent.map(|(parent, _)| parent))
    }
}

/// Sorts `edges` and keeps one for each rule and target, by preference one that is no fold.
pub(super) fn tidy(edges: &mut SmallVec<[Edge; 16]>) {
    edges.sort_unstable_by_key(|edge| (edge.rule, edge.target, edge.is_fold));
    edges.dedup_by_key(|edge| (edge.rule, edge.target));
}
