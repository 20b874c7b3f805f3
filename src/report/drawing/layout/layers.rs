//! The graph cut into layers, so that every piece of an edge joins two that are adjacent.

use std::cmp::Ordering;

use super::{Link, Size, Vertex};

/// With more links in one layer, labelling every one makes a thicket.
const MOST_IN_A_LAYER: usize = 200;
/// Bounds the work: a link makes an item in every layer that it passes.
const MOST_ITEMS: usize = 20_000;

/// A vertex, a label, or the place where an edge passes a layer.
#[derive(Default)]
pub(super) struct Item {
    pub layer: usize,
    pub size: Size,
    pub above: Vec<usize>,
    pub below: Vec<usize>,
}

pub(super) struct Layers {
    /// The vertices come first, under their own indices.
    pub items: Vec<Item>,
    pub vertex_count: usize,
    /// The items of each layer, in order. Even layers hold the vertices and odd ones the labels.
    pub rows: Vec<Vec<usize>>,
    /// For each link its source, its label, its passages and its target. Empty for a link with no room.
    pub chains: Vec<Vec<usize>>,
}

impl Layers {
    pub fn new(vertices: &[Vertex], links: &[Link]) -> Self {
        let mut depths: Vec<usize> = vertices.iter().map(|vertex| vertex.depth).collect();
        depths.sort_unstable();
        depths.dedup();
        let items = vertices.iter().map(|vertex| {
            let layer = 2 * depths.partition_point(|&depth| depth < vertex.depth);
            Item { layer, size: vertex.size, ..Item::default() }
        });
        let mut layers = Self {
            items: items.collect(),
            vertex_count: vertices.len(),
            rows: Vec::new(),
            chains: Vec::new(),
        };
        for (link, has_room) in links.iter().zip(layers.with_room(links)) {
            let chain = if has_room { layers.add_chain(link) } else { Vec::new() };
            layers.chains.push(chain);
        }
        layers.fill_rows();
        layers
    }

    /// All the links, or in a crowded graph the essential ones and the first that leads down to each vertex.
    fn with_room(&self, links: &[Link]) -> Vec<bool> {
        let layer = |vertex: usize| self.items[vertex].layer;
        if !self.is_crowded(links) {
            return vec![true; links.len()];
        }
        let mut reached = vec![false; self.vertex_count];
        let mut discovers = |link: &Link| {
            layer(link.target) == layer(link.source) + 2
                && !std::mem::replace(&mut reached[link.target], true)
        };
        links.iter().map(|link| discovers(link) || link.essential).collect()
    }

    fn is_crowded(&self, links: &[Link]) -> bool {
        let mut load = vec![0; 2 * self.vertex_count];
        links.iter().flat_map(|link| self.passed_by(link)).enumerate().any(|(made, layer)| {
            load[layer] += 1;
            made >= MOST_ITEMS || load[layer] > MOST_IN_A_LAYER
        })
    }

    fn passed_by(&self, link: &Link) -> Vec<usize> {
        let (from, to) = (self.items[link.source].layer, self.items[link.target].layer);
        match from.cmp(&to) {
            Ordering::Less => (from + 1..to).collect(),
            Ordering::Greater => (to + 1..from).rev().collect(),
            // Down to the label and up again.
            Ordering::Equal => vec![from + 1],
        }
    }

    fn add_chain(&mut self, link: &Link) -> Vec<usize> {
        let mut chain = vec![link.source];
        for layer in self.passed_by(link) {
            let size = if chain.len() == 1 { link.label } else { Size::default() };
            chain.push(self.items.len());
            self.items.push(Item { layer, size, ..Item::default() });
        }
        chain.push(link.target);
        for pair in chain.windows(2) {
            let (upper, lower) =
                if self.is_above(pair[0], pair[1]) { (pair[0], pair[1]) } else { (pair[1], pair[0]) };
            self.items[upper].below.push(lower);
            self.items[lower].above.push(upper);
        }
        chain
    }

    /// In depth-first order, which draws a tree with no crossing.
    fn fill_rows(&mut self) {
        self.rows = vec![Vec::new(); self.items.iter().map(|item| item.layer + 1).max().unwrap_or(0)];
        let mut seen = vec![false; self.items.len()];
        let mut pending: Vec<usize> = (0..self.items.len()).rev().collect();
        while let Some(item) = pending.pop() {
            if !std::mem::replace(&mut seen[item], true) {
                self.rows[self.items[item].layer].push(item);
                pending.extend(self.items[item].below.iter().rev());
            }
        }
    }

    pub fn is_above(&self, item: usize, other: usize) -> bool {
        self.items[item].layer < self.items[other].layer
    }
}
