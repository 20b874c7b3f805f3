//! The folded graph as a picture.

mod dot;
pub(super) mod figure;
pub(super) mod graphviz;
pub(super) mod layout;
pub(super) mod svg;

use self::figure::Poster;
use super::model::{Comparison, Report};

impl Report {
    /// The graph in Graphviz's DOT language, with a caption that gives the verdict and says if it is cut.
    pub fn to_dot(&self) -> String {
        dot::write(&Poster::of_report(self))
    }

    /// The graph as SVG. This runs Graphviz's `dot` if it is on `PATH`, for ten seconds at most.
    /// Without it, and for a graph too large for it, a built-in layout is used.
    pub fn to_svg(&self) -> String {
        to_svg(&Poster::of_report(self))
    }
}

impl Comparison {
    /// The three graphs in Graphviz's DOT language, a cluster for each.
    pub fn to_dot(&self) -> String {
        dot::write(&Poster::of_comparison(self))
    }

    /// The three graphs side by side as SVG, laid out as by [`Report::to_svg`].
    pub fn to_svg(&self) -> String {
        to_svg(&Poster::of_comparison(self))
    }
}

fn to_svg(poster: &Poster) -> String {
    let edges: usize = poster.figures.iter().map(|figure| figure.edges.len()).sum();
    let by_graphviz = (edges <= graphviz::MOST_EDGES).then(|| graphviz::svg(&dot::write(poster)));
    by_graphviz.flatten().unwrap_or_else(|| svg::document(poster))
}
