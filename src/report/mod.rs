//! Reports, and their renderings for people and programs.

pub(crate) mod model;
