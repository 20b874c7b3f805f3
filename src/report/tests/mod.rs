//! The renderings, tested on reports that are built without a search.

mod drawings;
mod fixtures;
mod json;
mod layout;
mod page;
mod peers;
mod text;
