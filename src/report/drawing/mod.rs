//! The folded graph as a picture.

mod dot;
mod figure;

use self::figure::Poster;
use super::model::{Comparison, Report};

impl Report {
    /// The graph in Graphviz's DOT language, with a caption that gives the verdict and says if it is cut.
    pub fn to_dot(&self) -> String {
        dot::write(&Poster::of_report(self))
    }
}

impl Comparison {
    /// The three graphs in Graphviz's DOT language, a cluster for each.
    pub fn to_dot(&self) -> String {
        dot::write(&Poster::of_comparison(self))
    }
}
