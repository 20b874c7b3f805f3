//! A symbolic model checker for rewrite theories in Maude's language.

mod numeric;

mod syntax;

mod theory;

mod logic;

mod report;
