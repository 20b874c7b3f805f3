use super::fixtures;
use crate::report::drawing::figure::Figure;
use crate::report::drawing::layout::{Layout, Point, Rectangle};
use crate::report::drawing::svg::lay_out;
use crate::report::model::{Fold, Report};

/// How far the point is outside the rectangle; negative inside it.
fn clearance(rectangle: &Rectangle, point: Point) -> f64 {
    let across = (point.x - rectangle.centre.x).abs() - rectangle.size.width / 2.0;
    across.max((point.y - rectangle.centre.y).abs() - rectangle.size.height / 2.0)
}

fn overlap(one: &Rectangle, other: &Rectangle) -> bool {
    (one.centre.x - other.centre.x).abs() < (one.size.width + other.size.width) / 2.0
        && (one.centre.y - other.centre.y).abs() < (one.size.height + other.size.height) / 2.0
}

/// Lays the graph out, and checks that no boxes overlap and that each edge joins its own states.
fn checked_layout(report: &Report) -> Layout {
    let figure = Figure::new(report, Vec::new());
    let layout = lay_out(&figure);
    let labels = layout.routes.iter().filter_map(|route| route.label.as_ref());
    let boxes: Vec<&Rectangle> = layout.vertices.iter().chain(labels).collect();
    for (index, one) in boxes.iter().enumerate() {
        let Point { x, y } = one.corner();
        assert!(x >= 0.0 && x + one.size.width <= layout.size.width, "{one:?}");
        assert!(y >= 0.0 && y + one.size.height <= layout.size.height, "{one:?}");
        assert!(boxes[..index].iter().all(|other| !overlap(one, other)), "{one:?}");
    }
    assert_eq!(layout.routes.len(), figure.edges.len());
    for (edge, route) in figure.edges.iter().zip(&layout.routes) {
        for (state, end) in [edge.source, edge.step.target].into_iter().zip(route.ends) {
            assert!(clearance(&layout.vertices[state], end).abs() < 1e-6);
        }
        let beyond = Point { x: route.ends[1].x + route.heading.x, y: route.ends[1].y + route.heading.y };
        assert!(clearance(&layout.vertices[edge.step.target], beyond) < 0.0, "the arrow points away");
    }
    layout
}

#[test]
fn no_edge_runs_through_a_state() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..100 {
        let layout = checked_layout(&fixtures::random(&mut random));
        for route in &layout.routes {
            // A Bézier curve keeps close to the lines between its control points.
            let curves = route.curves.iter().flatten().copied();
            let points: Vec<Point> =
                [route.ends[0]].into_iter().chain(curves).chain([route.ends[1]]).collect();
            for pair in points.windows(2) {
                for share in [0.25, 0.5, 0.75] {
                    let between = |from: f64, to: f64| from + share * (to - from);
                    let point = Point { x: between(pair[0].x, pair[1].x), y: between(pair[0].y, pair[1].y) };
                    assert!(layout.vertices.iter().all(|state| clearance(state, point) > 0.0));
                }
            }
        }
    }
}

#[test]
fn a_crowded_graph_labels_one_edge_into_each_state() {
    let layout = checked_layout(&fixtures::large());
    assert_eq!(layout.routes.iter().filter(|route| route.label.is_some()).count(), 1999);
}

#[test]
fn a_deep_graph_keeps_its_labels_and_does_not_drift_sideways() {
    let layout = checked_layout(&fixtures::bakery(2, Fold::Equal, 600));
    assert!(!layout.is_crowded());
    assert!(layout.size.width < 2000.0 && layout.size.height > 20_000.0, "{:?}", layout.size);
}
