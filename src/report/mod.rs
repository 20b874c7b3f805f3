//! Reports, and their renderings for people and programs.

mod advice;
mod diff;
mod drawing;
mod escape;
mod json;
pub(crate) mod model;
mod page;
mod query;
mod text;
mod wording;

#[cfg(test)]
mod tests;
