//! A discrimination tree that finds the stored patterns of which a term may be an instance.
//!
//! It goes under associative and commutative operators and binds repeated variables as it
//! descends, so it tells apart states that are permutations of one another.

mod query;
mod token;

use rustc_hash::FxHashMap;

use crate::term::{Term, Terms};
use token::{Token, spell};

const NONE: u32 = u32::MAX;
/// A node lists this many keyed children; the rest go in a hash table.
const LISTED_CHILDREN: usize = 8;
/// Up to this many nodes, paths are spelled out in full, which spares the matcher false candidates.
const EAGER_NODES: usize = 1 << 16;

#[derive(Clone, Debug)]
struct Node {
    token: Token,
    first_child: u32,
    next_sibling: u32,
    /// The patterns that end here. A node without children may hold one whose path goes on:
    /// in a large tree, paths are only spelled out as far as it takes to tell them apart.
    entries: u32,
    has_unlisted_children: bool,
}

#[derive(Clone, Debug)]
struct Entry {
    pattern: Term,
    value: u32,
    next: u32,
}

/// Patterns, each with a number of the caller's choosing.
#[derive(Clone, Debug)]
pub struct Index {
    nodes: Vec<Node>,
    unlisted: FxHashMap<(u32, Token), u32>,
    entries: Vec<Entry>,
}

impl Default for Index {
    fn default() -> Self {
        Self { nodes: vec![Node::new(Token::End, NONE)], unlisted: FxHashMap::default(), entries: Vec::new() }
    }
}

impl Node {
    fn new(token: Token, next_sibling: u32) -> Self {
        Self { token, first_child: NONE, next_sibling, entries: NONE, has_unlisted_children: false }
    }
}

impl Index {
    /// Stores `pattern`, which must not be released while the index is in use.
    pub fn insert(&mut self, terms: &Terms, pattern: Term, value: u32) {
        let tokens = spell(terms, pattern);
        let (mut node, mut depth) = (0, 0);
        let is_small = self.nodes.len() < EAGER_NODES;
        while depth < tokens.len() && (is_small || self.nodes[node].first_child != NONE) {
            (node, depth) = (self.child(node, tokens[depth]), depth + 1);
        }
        let occupant = self.nodes[node].entries;
        if occupant != NONE && self.nodes[node].first_child == NONE && depth < tokens.len() {
            let theirs = spell(terms, self.entries[occupant as usize].pattern);
            self.nodes[node].entries = NONE;
            while depth < tokens.len() && theirs.get(depth) == Some(&tokens[depth]) {
                (node, depth) = (self.child(node, tokens[depth]), depth + 1);
            }
            let their_node = theirs.get(depth).map_or(node, |&token| self.child(node, token));
            self.nodes[their_node].entries = occupant;
            node = tokens.get(depth).map_or(node, |&token| self.child(node, token));
        }
        let next = std::mem::replace(&mut self.nodes[node].entries, self.entries.len() as u32);
        self.entries.push(Entry { pattern, value, next });
    }

    /// The child of `parent` by `token`, made if it is new.
    fn child(&mut self, parent: usize, token: Token) -> usize {
        let (mut keyed, mut child) = (0, self.nodes[parent].first_child);
        while let Some(node) = self.nodes.get(child as usize) {
            if node.token == token {
                return child as usize;
            }
            keyed += usize::from(node.token.is_keyed());
            child = node.next_sibling;
        }
        let new = self.nodes.len() as u32;
        if token.is_keyed() && keyed >= LISTED_CHILDREN {
            self.nodes[parent].has_unlisted_children = true;
            let child = *self.unlisted.entry((parent as u32, token)).or_insert(new);
            self.nodes.extend((child == new).then(|| Node::new(token, NONE)));
            return child as usize;
        }
        let sibling = std::mem::replace(&mut self.nodes[parent].first_child, new);
        self.nodes.push(Node::new(token, sibling));
        new as usize
    }
}
