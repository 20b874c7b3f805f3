//! The emptiness check: the parts of a product in which a fair accepting run can stay for ever.
//!
//! Acceptance and fairness are all Streett conditions: what is requested infinitely often must be granted
//! infinitely often. In a strongly connected component that never grants a condition, the links that
//! request it are removed, and what remains is split again (Emerson and Lei).

use fixedbitset::FixedBitSet;
use narrowfold_unify::limit;

use super::circuit::Circuit;
use super::kripke::Fading;
use super::normal::Id;
use super::product::Product;
use super::{Fairness, Kripke};

#[derive(Clone, Copy)]
pub(super) enum Condition<'a> {
    /// This until is not postponed for ever.
    Fulfilled(Id),
    Recurrence(&'a Circuit),
    Fair(Fairness),
}

/// What a link does for a condition. A set of links does the greatest of what its members do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Standing {
    Idle,
    Requested,
    Granted,
}

/// A product, with all that is needed to tell whether a cycle in it is fair and accepting.
#[derive(Clone, Copy)]
pub(super) struct Acceptance<'a> {
    pub(super) kripke: &'a dyn Kripke,
    pub(super) product: &'a Product,
    pub(super) fairness: &'a [Fairness],
}

impl<'a> Acceptance<'a> {
    /// The conditions that a cycle through this link could fail.
    pub(super) fn conditions(self, link: u32) -> impl Iterator<Item = Condition<'a>> {
        let transition = self.product.transition(link);
        let untils = transition.postponed.iter().copied().map(Condition::Fulfilled);
        let recurrences = transition.recurrences.iter().map(|circuit| Condition::Recurrence(circuit));
        untils.chain(recurrences).chain(self.fairness.iter().copied().map(Condition::Fair))
    }

    pub(super) fn standing(self, condition: Condition, link: u32) -> Standing {
        limit::checkpoint();
        let holds = |atom| {
            let link = self.product.link(link);
            self.kripke.holds(atom, self.product.node(link.source).state, Some(link.edge))
        };
        let (granted, idle) = match condition {
            Condition::Fulfilled(until) => (!self.product.transition(link).postponed.contains(&until), false),
            Condition::Recurrence(operands) => {
                let values = operands.evaluate(|atom| Some(holds(atom)));
                (values[1], values[0])
            }
            Condition::Fair(Fairness { enabled, taken, strong }) => {
                let disabled = !holds(enabled);
                (holds(taken) || disabled && !strong, disabled)
            }
        };
        match (granted, idle) {
            (true, _) => Standing::Granted,
            (false, true) => Standing::Idle,
            (false, false) => Standing::Requested,
        }
    }

    /// Removes from a strongly connected set the links that request a condition which it never grants.
    fn remove_unfair(self, links: &mut Vec<u32>) {
        for condition in self.conditions(links[0]) {
            if !links.iter().any(|&link| self.standing(condition, link) == Standing::Granted) {
                links.retain(|&link| self.standing(condition, link) == Standing::Idle);
            }
        }
    }

    fn remove_fading(self, links: &mut Vec<u32>, fading: &mut Fading) {
        let mut edges: Vec<u32> = links.iter().map(|&link| self.product.link(link).edge).collect();
        edges.sort_unstable();
        edges.dedup();
        let mut faded = fading(&edges);
        faded.sort_unstable();
        links.retain(|&link| faded.binary_search(&self.product.link(link).edge).is_err());
    }
}

/// The strongly connected sets of links that grant every condition they request.
pub(super) struct Components {
    /// Each in rising order, and so starting at its shallowest node. The shallowest set comes first.
    pub(super) accepting: Vec<Vec<u32>>,
    /// The links of all those sets. None leads from one set to another.
    live: FixedBitSet,
}

impl Components {
    pub(super) fn new(acceptance: Acceptance, mut fading: Option<&mut Fading>) -> Self {
        let product = acceptance.product;
        let mut splitter = Splitter::new(product);
        (0..product.node_count() as u32).for_each(|node| splitter.search(node));
        let mut accepting = Vec::new();
        while let Some(links) = splitter.found.pop() {
            let mut kept = links.clone();
            acceptance.remove_unfair(&mut kept);
            if let Some(fading) = fading.as_deref_mut().filter(|_| kept.len() == links.len()) {
                acceptance.remove_fading(&mut kept, fading);
            }
            if kept.len() == links.len() {
                accepting.push(links);
            } else {
                splitter.split_again(&links, &kept);
            }
        }
        accepting.sort_unstable_by_key(|links| links[0]);
        Self { accepting, live: splitter.live }
    }

    /// The links from a node that stay in its accepting set; none if it is in no such set.
    pub(super) fn outgoing(&self, product: &Product, node: u32) -> impl Iterator<Item = u32> + use<'_> {
        product.outgoing(node).filter(|&link| self.live.contains(link as usize))
    }
}

const UNVISITED: u32 = 0;
const FINISHED: u32 = u32::MAX;

/// Tarjan's algorithm over the live links, without recursion. Links between components die.
struct Splitter<'a> {
    product: &'a Product,
    live: FixedBitSet,
    /// For a node on the stack, the height of the stack with that node on top.
    height: Vec<u32>,
    stack: Vec<u32>,
    calls: Vec<Call>,
    /// The links of each component that has any.
    found: Vec<Vec<u32>>,
}

struct Call {
    node: u32,
    untried: std::ops::Range<u32>,
    /// The least height reached from the node.
    low: u32,
}

impl<'a> Splitter<'a> {
    fn new(product: &'a Product) -> Self {
        let mut live = FixedBitSet::with_capacity(product.link_count());
        live.insert_range(..);
        let height = vec![UNVISITED; product.node_count()];
        Self { product, live, height, stack: Vec::new(), calls: Vec::new(), found: Vec::new() }
    }

    fn split_again(&mut self, component: &[u32], kept: &[u32]) {
        for &link in component {
            self.live.remove(link as usize);
            self.height[self.product.link(link).source as usize] = UNVISITED;
        }
        kept.iter().for_each(|&link| self.live.insert(link as usize));
        kept.iter().for_each(|&link| self.search(self.product.link(link).source));
    }

    fn search(&mut self, root: u32) {
        if self.height[root as usize] == UNVISITED {
            self.enter(root);
        }
        while let Some(call) = self.calls.last_mut() {
            limit::checkpoint();
            if let Some(link) = call.untried.find(|&link| self.live.contains(link as usize)) {
                let target = self.product.link(link).target;
                match self.height[target as usize] {
                    UNVISITED => self.enter(target),
                    height => call.low = call.low.min(height),
                }
                continue;
            }
            let Call { node, low, .. } = *call;
            self.calls.pop();
            match self.calls.last_mut() {
                Some(caller) if low < self.height[node as usize] => caller.low = caller.low.min(low),
                _ => self.finish(low as usize - 1),
            }
        }
    }

    fn enter(&mut self, node: u32) {
        self.stack.push(node);
        let height = self.stack.len() as u32;
        self.height[node as usize] = height;
        self.calls.push(Call { node, untried: self.product.outgoing(node), low: height });
    }

    /// Takes the component that begins at this index off the stack.
    fn finish(&mut self, bottom: usize) {
        self.stack[bottom..].sort_unstable();
        let mut links = Vec::new();
        for link in self.stack[bottom..].iter().flat_map(|&node| self.product.outgoing(node)) {
            limit::checkpoint();
            if self.height[self.product.link(link).target as usize] == FINISHED {
                self.live.remove(link as usize);
            } else if self.live.contains(link as usize) {
                links.push(link);
            }
        }
        self.stack.drain(bottom..).for_each(|node| self.height[node as usize] = FINISHED);
        self.found.extend((!links.is_empty()).then_some(links));
    }
}
