//! Exact linear arithmetic: constraints over the integers, and linear programs over the rationals.

mod bounds;
mod linear;
mod normal;
mod omega;
mod project;
mod relation;
mod simplex;
mod simplify;
#[cfg(test)]
mod tests;

pub(crate) use linear::Linear;
pub(crate) use omega::{model, satisfiable};
pub(crate) use project::project;
pub(crate) use relation::Relation;
pub(crate) use simplex::feasible_point;
pub(crate) use simplify::simplify;
