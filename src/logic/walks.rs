//! The walks from the roots of a product to some of its nodes, shortest first.
//!
//! As in Eppstein's algorithm, a walk is a shortest walk to some node followed by a suffix, and the walks
//! derived from it enter that shortest walk by one more sidetrack.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use narrowfold_unify::limit;

use super::product::Product;

/// The ways into a node that are tried. More would only crowd out the sidetracks at other nodes.
const SIDETRACKS: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    length: u32,
    /// The index in `suffixes` of what follows `node`. Breaking ties by it puts few sidetracks first.
    suffix: Option<usize>,
    node: u32,
    end: u32,
}

/// Yields the links of each walk, and the node where it ends.
pub(super) struct Walks<'a> {
    product: &'a Product,
    candidates: BinaryHeap<Reverse<Candidate>>,
    /// Lists that share their tails: a link, and the index of what follows it.
    suffixes: Vec<(u32, Option<usize>)>,
    /// The walk yielded last, whose sidetracks are looked at only if another walk is asked for.
    last: Option<Candidate>,
}

impl<'a> Walks<'a> {
    pub(super) fn to(product: &'a Product, ends: impl Iterator<Item = u32>) -> Self {
        let direct =
            |end| Reverse(Candidate { length: product.node(end).depth, suffix: None, node: end, end });
        Self { product, candidates: ends.map(direct).collect(), suffixes: Vec::new(), last: None }
    }

    fn add_sidetracks(&mut self, Candidate { length, mut suffix, mut node, end }: Candidate) {
        let product = self.product;
        let mut remaining = length - product.node(node).depth;
        loop {
            let parent = product.node(node).parent;
            for &link in product.incoming(node).iter().take(SIDETRACKS).filter(|&&link| Some(link) != parent)
            {
                let node = product.link(link).source;
                let length = product.node(node).depth + 1 + remaining;
                self.candidates.push(Reverse(Candidate {
                    length,
                    suffix: Some(self.suffixes.len()),
                    node,
                    end,
                }));
                self.suffixes.push((link, suffix));
            }
            let Some(parent) = parent else { return };
            limit::checkpoint();
            self.suffixes.push((parent, suffix));
            suffix = Some(self.suffixes.len() - 1);
            node = product.link(parent).source;
            remaining += 1;
        }
    }
}

impl Iterator for Walks<'_> {
    type Item = (Vec<u32>, u32);

    fn next(&mut self) -> Option<Self::Item> {
        if let Some(last) = self.last.take() {
            self.add_sidetracks(last);
        }
        let Reverse(candidate) = self.candidates.pop()?;
        self.last = Some(candidate);
        let mut walk = self.product.shortest_walk(candidate.node);
        let suffix = std::iter::successors(candidate.suffix, |&index| self.suffixes[index].1);
        walk.extend(suffix.map(|index| self.suffixes[index].0));
        Some((walk, candidate.end))
    }
}
