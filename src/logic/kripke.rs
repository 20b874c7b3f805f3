//! What the checker needs to know of a system, and the paths that it answers with.

use std::ops::Range;

/// A finite graph with atoms. States and edges are numbered from zero.
///
/// A state without edges is on the frontier: what follows it is unknown, and no infinite path passes
/// through it. A deadlock needs an edge to itself.
pub(crate) trait Kripke {
    fn state_count(&self) -> usize;

    fn initial(&self) -> &[u32];

    /// The edges that leave a state.
    fn edges(&self, state: u32) -> Range<u32>;

    fn target(&self, edge: u32) -> u32;

    /// Whether an atom is true where a path leaves `state` by `edge`, which is `None` only on the frontier.
    fn holds(&self, atom: usize, state: u32, edge: Option<u32>) -> bool;

    /// Whether the atom depends on the edge.
    fn is_edge_atom(&self, atom: usize) -> bool;
}

/// The value of an atom at a state, by an edge if one is chosen; `None` if it depends on that choice.
pub(super) fn value_at(kripke: &dyn Kripke, atom: usize, state: u32, edge: Option<u32>) -> Option<bool> {
    (edge.is_some() || !kripke.is_edge_atom(atom))
        .then(|| kripke.holds(atom, state, edge.or_else(|| kripke.edges(state).next())))
}

/// A path is fair if the atom `taken` is true infinitely often, provided that `enabled` is true from some
/// point on (weak fairness) or infinitely often (strong fairness).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fairness {
    pub(crate) enabled: usize,
    pub(crate) taken: usize,
    pub(crate) strong: bool,
}

/// Given the edges of a strongly connected set in rising order, returns those that no real run can take
/// infinitely often while it stays within the set.
pub(super) type Fading<'a> = dyn FnMut(&[u32]) -> Vec<u32> + 'a;

/// A finite path. It has one position more than it has edges.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Path {
    pub(crate) start: u32,
    pub(crate) edges: Vec<u32>,
}

impl Path {
    pub(super) fn state_at(&self, kripke: &dyn Kripke, position: usize) -> u32 {
        position.checked_sub(1).map_or(self.start, |before| kripke.target(self.edges[before]))
    }

    pub(super) fn value(&self, kripke: &dyn Kripke, atom: usize, position: usize) -> Option<bool> {
        value_at(kripke, atom, self.state_at(kripke, position), self.edges.get(position).copied())
    }
}

/// An infinite path: the edges of `prefix`, then those of `cycle` for ever.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Lasso {
    pub(crate) start: u32,
    pub(crate) prefix: Vec<u32>,
    pub(crate) cycle: Vec<u32>,
}

impl Lasso {
    /// The shortest lasso for the same infinite path.
    pub(super) fn tightened(mut self) -> Self {
        let length = self.cycle.len();
        let repeats = |period: &usize| {
            length.is_multiple_of(*period) && self.cycle[*period..] == self.cycle[..length - period]
        };
        let period = (1..length).find(repeats).unwrap_or(length);
        self.cycle.truncate(period);
        let backwards = self.prefix.iter().rev().zip(self.cycle.iter().rev().cycle());
        let shared = backwards.take_while(|(early, late)| early == late).count();
        self.prefix.truncate(self.prefix.len() - shared);
        self.cycle.rotate_right(shared % period);
        self
    }

    pub(super) fn length(&self) -> usize {
        self.prefix.len() + self.cycle.len()
    }
}
