//! The one search loop: frontier, folding, limits and threads.
//!
//! The search is breadth first. Workers expand a batch of states against the frozen graph, and the
//! results are committed in order, so one thread and many build the same graph.

mod expand;
mod folding;
mod graph;
mod inspect;
mod search;
mod transitions;
mod workers;

pub(crate) use graph::{Graph, NodeId};
pub(crate) use search::{Closed, Generaliser, Options, Search};
pub(crate) use transitions::Transition;
