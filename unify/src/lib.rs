//! Order-sorted matching, unification and variants modulo equational axioms.

#![warn(missing_docs)]

mod builtin;
mod equations;
pub mod limit;
mod signature;
mod sorts;
mod statement;
mod substitution;
mod term;

pub use builtin::Builtin;
pub use equations::{Clause, Extension, Role};
pub use signature::{Attributes, Axioms, Declaration, Op, Signature};
pub use sorts::{Sort, Sorts, SortsBuilder};
pub use statement::{Condition, Equation, Membership};
pub use substitution::Substitution;
pub use term::{Mark, Packed, Shared, Term, TermList, Terms};
