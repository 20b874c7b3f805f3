//! Proofs on an abstraction of the system. Its counterexamples count only once the system itself has followed them.

mod boolean_graph;
mod equational;
mod follow;
mod obligations;
mod predicates;

pub(super) use boolean_graph::ClosedAbstraction;
pub(crate) use equational::abstract_by_equations;
pub(crate) use predicates::abstract_by_predicates;
