//! The product of a Kripke structure and an automaton, built breadth first.
//!
//! To keep the two graphs apart, the product has nodes and links where the structure has states and edges.

use std::cell::OnceCell;
use std::ops::Range;

use fixedbitset::FixedBitSet;
use narrowfold_unify::limit;
use rustc_hash::FxHashMap;

use super::automaton::{Tableau, Transition};
use super::kripke::value_at;
use super::{Automaton, Kripke, Lasso, Path};

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub(super) state: u32,
    /// The state of the automaton, before it has read this position.
    owed: u32,
    /// The last link of a shortest walk from a root; `None` for a root.
    pub(super) parent: Option<u32>,
    pub(super) depth: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) source: u32,
    pub(super) target: u32,
    pub(super) edge: u32,
    transition: u32,
}

/// Finds a node by its two states. Most automata have so few that a table beats hashing.
struct NodeNumbers {
    table: Vec<[u32; 4]>,
    overflow: FxHashMap<(u32, u32), u32>,
}

impl NodeNumbers {
    const ABSENT: u32 = u32::MAX;

    fn new(state_count: usize) -> Self {
        Self { table: vec![[Self::ABSENT; 4]; state_count], overflow: FxHashMap::default() }
    }

    fn find_or_add(&mut self, nodes: &mut Vec<Node>, node: Node) -> u32 {
        let number = match self.table[node.state as usize].get_mut(node.owed as usize) {
            Some(number) => number,
            None => self.overflow.entry((node.state, node.owed)).or_insert(Self::ABSENT),
        };
        if *number == Self::ABSENT {
            *number = nodes.len() as u32;
            nodes.push(node);
        }
        *number
    }
}

/// Nodes are numbered by rising depth, and links by rising source.
#[derive(Default)]
pub(super) struct Product {
    nodes: Vec<Node>,
    links: Vec<Link>,
    /// Where the links of each node begin, and where the last ones end.
    first_link: Vec<u32>,
    transitions: Vec<Transition>,
    /// The nodes whose state meets all that is owed, whichever edge comes next.
    pub(super) discharged: FixedBitSet,
    /// The links by target, and where those of each node begin.
    incoming: OnceCell<(Vec<u32>, Vec<u32>)>,
}

impl Product {
    /// The first nodes are the roots, one for each distinct state of `starts` in order.
    pub(super) fn new(kripke: &dyn Kripke, automaton: &Automaton, starts: &[u32]) -> Self {
        let mut tableau = Tableau::new(automaton);
        let reads_edges = automaton.alphabet.atoms().any(|atom| kripke.is_edge_atom(atom));
        let mut letters = vec![None; kripke.state_count()];
        let mut numbers = NodeNumbers::new(kripke.state_count());
        let mut product = Self { first_link: vec![0], ..Self::default() };
        for &state in starts {
            limit::checkpoint();
            numbers.find_or_add(
                &mut product.nodes,
                Node { state, owed: Tableau::INITIAL, parent: None, depth: 0 },
            );
        }
        let mut source = 0;
        while let Some(&Node { state, owed, depth, .. }) = product.nodes.get(source as usize) {
            let letter = *letters[state as usize]
                .get_or_insert_with(|| tableau.letter(|atom| value_at(kripke, atom, state, None)));
            if tableau.discharges(owed, letter) {
                product.discharged.grow_and_insert(source as usize);
            }
            let mut transitions = tableau.step(owed, letter);
            for edge in kripke.edges(state) {
                if reads_edges {
                    let letter = tableau.letter(|atom| value_at(kripke, atom, state, Some(edge)));
                    transitions = tableau.step(owed, letter);
                }
                limit::charge(1 + transitions.len() as u64);
                for transition in transitions.clone() {
                    let owed = tableau.transitions[transition as usize].target;
                    let parent = Some(product.links.len() as u32);
                    let node = Node { state: kripke.target(edge), owed, parent, depth: depth + 1 };
                    let target = numbers.find_or_add(&mut product.nodes, node);
                    product.links.push(Link { source, target, edge, transition });
                }
            }
            let Ok(link_count) = u32::try_from(product.links.len()) else { limit::stop(limit::Stop::Memory) };
            product.first_link.push(link_count);
            source += 1;
        }
        Self { transitions: tableau.transitions, ..product }
    }

    pub(super) fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn link_count(&self) -> usize {
        self.links.len()
    }

    pub(super) fn node(&self, node: u32) -> Node {
        self.nodes[node as usize]
    }

    pub(super) fn link(&self, link: u32) -> Link {
        self.links[link as usize]
    }

    pub(super) fn transition(&self, link: u32) -> &Transition {
        &self.transitions[self.link(link).transition as usize]
    }

    pub(super) fn outgoing(&self, node: u32) -> Range<u32> {
        self.first_link[node as usize]..self.first_link[node as usize + 1]
    }

    /// The links into a node, those from shallow nodes first.
    pub(super) fn incoming(&self, node: u32) -> &[u32] {
        let (links, first) = self.incoming.get_or_init(|| {
            let mut first = vec![0; self.nodes.len() + 1];
            self.links.iter().for_each(|link| first[link.target as usize] += 1);
            (1..first.len()).for_each(|node| first[node] += first[node - 1]);
            let mut links = vec![0; self.links.len()];
            for (index, link) in self.links.iter().enumerate().rev() {
                limit::checkpoint();
                first[link.target as usize] -= 1;
                links[first[link.target as usize] as usize] = index as u32;
            }
            (links, first)
        });
        &links[first[node as usize] as usize..first[node as usize + 1] as usize]
    }

    /// The links of a shortest walk from a root to the node.
    pub(super) fn shortest_walk(&self, node: u32) -> Vec<u32> {
        let before = |&link: &u32| self.node(self.link(link).source).parent;
        let mut walk: Vec<u32> = std::iter::successors(self.node(node).parent, before).collect();
        walk.reverse();
        walk
    }

    /// The path of the structure under a walk that ends at the node `end`.
    pub(super) fn path(&self, walk: &[u32], end: u32) -> Path {
        limit::charge(walk.len() as u64);
        let root = walk.first().map_or(end, |&link| self.link(link).source);
        Path { start: self.node(root).state, edges: walk.iter().map(|&link| self.link(link).edge).collect() }
    }

    /// The lasso of the structure under a walk to the node `entry` and a cycle that passes through it.
    pub(super) fn lasso(&self, walk: &[u32], entry: u32, cycle: &[u32]) -> Lasso {
        let Path { start, edges: prefix } = self.path(walk, entry);
        let mut edges = self.path(cycle, entry).edges;
        edges.rotate_left(cycle.iter().take_while(|&&link| self.link(link).source != entry).count());
        Lasso { start, prefix, cycle: edges }.tightened()
    }
}
