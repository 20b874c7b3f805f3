//! A layered layout after Sugiyama, Tagawa and Toda, with a layer for each depth of the search.
//!
//! Between two layers of states lies a layer of edge labels. An edge is a chain of items, one in each
//! layer that it passes, so it never runs through a state or another edge's label.

mod layers;
mod order;
mod place;
mod route;

use self::layers::Layers;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::report) struct Point {
    pub x: f64,
    pub y: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::report) struct Size {
    pub width: f64,
    pub height: f64,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::report) struct Rectangle {
    pub centre: Point,
    pub size: Size,
}

pub(in crate::report) struct Vertex {
    pub size: Size,
    pub depth: usize,
}

pub(in crate::report) struct Link {
    pub source: usize,
    pub target: usize,
    pub label: Size,
    /// It keeps its label and its own way even in a crowded graph.
    pub essential: bool,
}

pub(in crate::report) struct Layout {
    pub size: Size,
    pub vertices: Vec<Rectangle>,
    pub routes: Vec<Route>,
}

pub(in crate::report) struct Route {
    /// Cubic Bézier curves, to be joined by straight lines.
    pub curves: Vec<[Point; 4]>,
    /// From the source's border to the target's.
    pub ends: [Point; 2],
    /// The unit vector along which it arrives.
    pub heading: Point,
    /// `None` for a link that a crowded graph had no room for. It goes straight, behind everything else.
    pub label: Option<Rectangle>,
}

/// A drawing no wider than this is always laid out from top to bottom.
const COMFORTABLE_WIDTH: f64 = 1600.0;

pub(in crate::report) fn layout(vertices: &[Vertex], links: &[Link]) -> Layout {
    let mut layers = Layers::new(vertices, links);
    order::untangle(&mut layers);
    let draw = |sideways| route::finish(&layers, &place::place(&layers, sideways), links);
    let downward = draw(false);
    if downward.size.width <= COMFORTABLE_WIDTH {
        return downward;
    }
    // Text is wide and low, so a broad layer is far shorter as a column.
    let sideways = draw(true);
    let screen_needed = |layout: &Layout| layout.size.width.max(1.5 * layout.size.height);
    if screen_needed(&sideways) < screen_needed(&downward) { sideways } else { downward }
}

impl Layout {
    /// Whether some links have no label.
    pub fn is_crowded(&self) -> bool {
        self.routes.iter().any(|route| route.label.is_none())
    }
}

impl Rectangle {
    pub fn corner(&self) -> Point {
        Point { x: self.centre.x - self.size.width / 2.0, y: self.centre.y - self.size.height / 2.0 }
    }
}
