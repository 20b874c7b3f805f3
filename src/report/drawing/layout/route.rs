//! Turns each chain of placed items into curves.

use super::layers::Layers;
use super::place::{Placement, Wish, spread};
use super::{Layout, Link, Point, Rectangle, Route};

/// The distance between two edges that meet one side of a box, where there is room for it.
const PORT_SPACING: f64 = 14.0;
/// Keeps edges off the rounded corners.
const CORNER: f64 = 4.0;
/// How far a link with no room keeps its direction.
const DIRECT_STUB: f64 = 16.0;
const DIRECT_REACH: f64 = 90.0;

pub(super) fn finish(layers: &Layers, placement: &Placement, links: &[Link]) -> Layout {
    let ports = ports(layers, placement);
    let point = |Point { x, y }| if placement.sideways { Point { x: y, y: x } } else { Point { x, y } };
    let rectangle = |item: Rectangle| Rectangle {
        centre: point(item.centre),
        size: item.size.mirrored_if(placement.sideways),
    };
    let routes = links.iter().zip(&layers.chains).zip(ports).map(|((link, chain), ports)| {
        let route = if chain.is_empty() {
            direct(layers, placement, link)
        } else {
            along(layers, placement, chain, &ports)
        };
        Route {
            curves: route.curves.into_iter().map(|curve| curve.map(point)).collect(),
            ends: route.ends.map(point),
            heading: point(route.heading),
            label: route.label.map(rectangle),
        }
    });
    Layout {
        size: placement.size.mirrored_if(placement.sideways),
        vertices: placement.items[..layers.vertex_count].iter().copied().map(rectangle).collect(),
        routes: routes.collect(),
    }
}

/// For each piece of each chain, how far across it leaves one item and reaches the next.
fn ports(layers: &Layers, placement: &Placement) -> Vec<Vec<[f64; 2]>> {
    struct Port {
        /// Where the piece's other end is.
        toward: f64,
        chain: usize,
        piece: usize,
        end: usize,
    }
    let mut sides: Vec<[Vec<Port>; 2]> = layers.items.iter().map(|_| Default::default()).collect();
    for (chain, items) in layers.chains.iter().enumerate() {
        for (piece, pair) in items.windows(2).enumerate() {
            for end in [0, 1] {
                let (item, other) = (pair[end], pair[1 - end]);
                let port = Port { toward: placement.items[other].centre.x, chain, piece, end };
                sides[item][usize::from(layers.is_above(item, other))].push(port);
            }
        }
    }
    let mut ports: Vec<_> =
        layers.chains.iter().map(|chain| vec![[0.0; 2]; chain.len().saturating_sub(1)]).collect();
    for (item, sides) in sides.into_iter().enumerate() {
        let Rectangle { centre, size } = placement.items[item];
        for mut side in sides.into_iter().filter(|side| !side.is_empty()) {
            side.sort_by(|left, right| left.toward.total_cmp(&right.toward));
            let (count, usable) = (side.len() as f64, (size.width - 2.0 * CORNER).max(0.0));
            let room = PORT_SPACING.min(usable / count);
            // On a vertex the ports lean toward their other ends. On a label they keep to the middle.
            let lean = if item < layers.vertex_count { 0.4 * usable } else { 0.0 };
            let wish = |port: &Port| Wish {
                at: port.toward.clamp(centre.x - lean, centre.x + lean),
                weight: 1.0,
                room,
            };
            let wishes: Vec<Wish> = side.iter().map(wish).collect();
            for (port, x) in side.iter().zip(spread(&wishes, centre.x, usable / 2.0)) {
                ports[port.chain][port.piece][port.end] = x;
            }
        }
    }
    ports
}

fn along(layers: &Layers, placement: &Placement, chain: &[usize], ports: &[[f64; 2]]) -> Route {
    let mut curves = Vec::new();
    for (pair, &[from_x, to_x]) in chain.windows(2).zip(ports) {
        let [from, to] = [0, 1].map(|end| {
            let (item, other) = (pair[end], pair[1 - end]);
            placement.bands[layers.items[item].layer][usize::from(layers.is_above(item, other))]
        });
        let middle = (from + to) / 2.0;
        let curve = [(from_x, from), (from_x, middle), (to_x, middle), (to_x, to)];
        curves.push(curve.map(|(x, y)| Point { x, y }));
    }
    let label = placement.items[chain[1]];
    let (source, target) = (placement.items[chain[0]], placement.items[chain[chain.len() - 1]]);
    let (first, last) = (curves[0][0], curves[curves.len() - 1][3]);
    let (leaves, arrives) = ((first.y - source.centre.y).signum(), (last.y - target.centre.y).signum());
    if leaves == arrives {
        // A link within a layer turns round behind its label.
        let [down, up] = [ports[0][1], ports[1][0]].map(|x| Point { x, y: label.centre.y });
        curves.insert(1, [down, down, up, up]);
    }
    Route {
        curves,
        ends: [border(source, first.x, leaves), border(target, last.x, arrives)],
        heading: Point { x: 0.0, y: -arrives },
        label: Some(label),
    }
}

fn direct(layers: &Layers, placement: &Placement, link: &Link) -> Route {
    let end = |item: usize, other: usize, shift: f64| {
        let side = if layers.is_above(other, item) { -1.0 } else { 1.0 };
        let vertex = placement.items[item];
        let at = border(vertex, vertex.centre.x + shift * vertex.size.width, side);
        (at, [DIRECT_STUB, DIRECT_REACH].map(|distance| Point { x: at.x, y: at.y + side * distance }), side)
    };
    let (start, [from, leaving], _) = end(link.source, link.target, -0.25);
    let (finish, [to, arriving], side) = end(link.target, link.source, 0.25);
    Route {
        curves: vec![[from, leaving, arriving, to]],
        ends: [start, finish],
        heading: Point { x: 0.0, y: -side },
        label: None,
    }
}

/// The point at `x` on the bottom of `item` if `side` is 1, and on its top if it is -1.
fn border(item: Rectangle, x: f64, side: f64) -> Point {
    Point { x, y: item.centre.y + side * item.size.height / 2.0 }
}
