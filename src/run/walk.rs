//! The states that an arrow asks about, in the order in which Maude looks at them.
//!
//! The search runs a batch ahead of the walk. A state is tested when it is found, not when it is
//! expanded, so those at the depth bound cost no step.

use std::collections::VecDeque;
use std::io;

use narrowfold_unify::{Term, Terms};

use super::transcript::Transcript;
use crate::explore::{NodeId, Search};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Arrow {
    OneStep,
    SomeSteps,
    AnySteps,
    /// To a state with no successor.
    Final,
    /// To a state with several successors.
    Branching,
}

impl Arrow {
    pub const ALL: [Self; 5] = [Self::OneStep, Self::SomeSteps, Self::AnySteps, Self::Final, Self::Branching];
    pub const WORDS: [&str; 5] = ["=>1", "=>+", "=>*", "=>!", "=>#"];

    pub fn needs_a_step(self) -> bool {
        matches!(self, Self::OneStep | Self::SomeSteps)
    }

    pub fn counts_successors(self) -> bool {
        matches!(self, Self::Final | Self::Branching)
    }
}

/// False only of states that are no solution.
pub(super) type Sieve = Box<dyn Fn(&mut Terms, Term) -> bool + Sync>;

pub(super) struct Walk {
    pub search: Search,
    pub arrow: Arrow,
    max_depth: usize,
    sieve: Sieve,
    /// By node: whether it passed the sieve.
    passed: Vec<bool>,
    sieve_work: u64,
    /// The nodes below this have had their successors listed.
    pub expanded: NodeId,
    /// The nodes below this are initial, or among those successors.
    listed: NodeId,
    /// The nodes below this had been found when the latest candidate was.
    pub found: NodeId,
    /// Each with the value of `found` that goes with it.
    candidates: VecDeque<(NodeId, NodeId)>,
    /// The initial state counts if a step leads back to it, and none has yet.
    pub awaits_return: bool,
}

impl Walk {
    pub fn new(mut search: Search, arrow: Arrow, max_depth: Option<usize>, sieve: Sieve) -> Self {
        search.advance();
        let roots = search.graph().id_bound() as NodeId;
        Self {
            search,
            arrow,
            max_depth: if arrow == Arrow::OneStep { 1 } else { max_depth.unwrap_or(usize::MAX) },
            sieve,
            passed: Vec::new(),
            sieve_work: 0,
            expanded: 0,
            listed: roots,
            found: roots,
            candidates: (0..roots).filter(|_| arrow == Arrow::AnySteps).map(|root| (root, roots)).collect(),
            awaits_return: false,
        }
    }

    /// The next state that the arrow leads to and that passes the sieve.
    pub fn next(&mut self, transcript: &mut Transcript) -> io::Result<Option<NodeId>> {
        loop {
            while let Some((id, found)) = self.candidates.pop_front() {
                self.found = self.found.max(found);
                if self.passes(id) {
                    return Ok(Some(id));
                }
            }
            self.found = self.listed;
            let graph = self.search.graph();
            if self.expanded == self.listed || graph.node(self.expanded).depth as usize >= self.max_depth {
                return Ok(None);
            }
            while self.search.visited() <= self.expanded {
                transcript.flush()?;
                self.search.advance();
            }
            self.list_successors();
        }
    }

    /// The nodes that have been found and not expanded.
    pub fn frontier(&self) -> std::ops::Range<NodeId> {
        self.expanded..self.found.max(self.expanded)
    }

    fn list_successors(&mut self) {
        let (graph, id, first) = (self.search.graph(), self.expanded, self.listed);
        self.expanded += 1;
        let is_child = |&node: &NodeId| graph.node(node).parent.is_some_and(|(parent, _)| parent == id);
        self.listed += (first..graph.id_bound() as NodeId).take_while(is_child).count() as NodeId;
        if self.arrow.counts_successors() {
            let edges = graph.edges(id);
            let is_meant = match self.arrow {
                Arrow::Final => edges.is_empty() && !graph.is_folded(id),
                _ => edges.iter().any(|edge| edge.target != edges[0].target),
            };
            self.candidates.extend(is_meant.then_some((id, self.listed)));
            return;
        }
        let mut children = (first..self.listed).map(|child| (child, child + 1)).peekable();
        if self.awaits_return
            && let Some(back) = graph.edges(id).iter().find(|edge| edge.target == 0)
        {
            self.awaits_return = false;
            let is_earlier =
                |&(child, _): &(NodeId, NodeId)| graph.node(child).parent <= Some((id, back.rule));
            self.candidates.extend(std::iter::from_fn(|| children.next_if(is_earlier)));
            self.candidates.push_back((0, 0));
        }
        self.candidates.extend(children);
    }

    fn passes(&mut self, id: NodeId) -> bool {
        if self.arrow.counts_successors() {
            return true;
        }
        if id as usize >= self.passed.len() {
            let untested = self.passed.len() as NodeId..self.search.graph().id_bound() as NodeId;
            let work_per_node = self.sieve_work / u64::from(untested.start.max(1));
            let (passed, work) = self.search.test_nodes(untested, work_per_node, &*self.sieve);
            self.passed.extend(passed);
            self.sieve_work += work;
        }
        self.passed[id as usize]
    }
}
