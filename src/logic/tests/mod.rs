//! The checkers against enumeration of lassos on small random structures.

mod branching;
mod linear;
mod syntax;

use std::ops::Range;

use fastrand::Rng;

use super::*;

/// `p` and `q` are atoms of states, and `t` is an atom of edges.
const NAMES: [&str; 3] = ["p", "q", "t"];
const EDGE_ATOM: usize = 2;

#[derive(Clone, Debug, Default)]
struct Graph {
    initial: Vec<u32>,
    /// The atoms of each state as bits, and its edges.
    states: Vec<(u32, Range<u32>)>,
    /// The target of each edge, and whether `t` is true of it.
    edges: Vec<(u32, bool)>,
}

impl Graph {
    /// From the atoms and the targets of each state. The first is initial.
    fn new(states: &[(u32, &[u32])]) -> Self {
        let mut graph = Self { initial: vec![0], ..Self::default() };
        states.iter().for_each(|(atoms, targets)| graph.push(*atoms, targets.iter().map(|&to| (to, false))));
        graph
    }

    fn random(rng: &mut Rng, size: u32) -> Self {
        let count = rng.u32(1..=size);
        let mut graph = Self { initial: vec![rng.u32(..count), rng.u32(..count)], ..Self::default() };
        for _ in 0..count {
            graph.push(rng.u32(..4), (0..rng.u8(1..=2)).map(|_| (rng.u32(..count), rng.bool())));
        }
        graph
    }

    fn push(&mut self, atoms: u32, edges: impl Iterator<Item = (u32, bool)>) {
        let first = self.edges.len() as u32;
        self.edges.extend(edges);
        self.states.push((atoms, first..self.edges.len() as u32));
    }

    /// The same graph before one state was expanded.
    fn with_frontier(&self, state: usize) -> Self {
        let mut graph = self.clone();
        graph.states[state].1 = 0..0;
        graph
    }

    /// Every path from a state with at most this many edges.
    fn paths(&self, start: u32, length: usize) -> Vec<Path> {
        let mut paths = vec![Path { start, edges: Vec::new() }];
        let mut next = 0;
        while let Some(path) = paths.get(next).filter(|path| path.edges.len() < length).cloned() {
            let edges = self.edges(path.state_at(self, path.edges.len()));
            paths.extend(edges.map(|edge| Path { start, edges: [&path.edges[..], &[edge]].concat() }));
            next += 1;
        }
        paths
    }

    /// Every fair lasso from a state with at most this many edges, as a path and the start of its loop.
    fn lassos(&self, start: u32, length: usize, fairness: &[Fairness]) -> Vec<(Path, usize)> {
        let loops = |path: Path| (0..path.edges.len()).map(move |loop_start| (path.clone(), loop_start));
        let candidates = self.paths(start, length).into_iter().flat_map(loops);
        candidates.filter(|(path, loop_start)| self.is_fair_lasso(path, *loop_start, fairness)).collect()
    }

    fn is_path(&self, path: &Path) -> bool {
        path.edges
            .iter()
            .enumerate()
            .all(|(position, edge)| self.edges(path.state_at(self, position)).contains(edge))
    }

    fn is_fair_lasso(&self, path: &Path, loop_start: usize, fairness: &[Fairness]) -> bool {
        let sometimes = |atom, value| {
            (loop_start..path.edges.len()).any(|position| path.value(self, atom, position) == Some(value))
        };
        let is_met = |&Fairness { enabled, taken, strong }| {
            sometimes(taken, true)
                || if strong { !sometimes(enabled, true) } else { sometimes(enabled, false) }
        };
        path.state_at(self, loop_start) == path.state_at(self, path.edges.len())
            && fairness.iter().all(is_met)
    }

    /// The definition of LTL, at a position of a lasso.
    fn satisfies(&self, formula: &Formula, lasso @ (path, loop_start): &(Path, usize), at: usize) -> bool {
        let length = path.edges.len();
        let future = || (at..length).chain((*loop_start..length).cycle()).take(length + 1);
        let holds = |part: &Formula, position| self.satisfies(part, lasso, position);
        let until = |left: &Formula, right: &Formula| {
            let end = future().find(|&position| holds(right, position) || !holds(left, position));
            end.map(|position| holds(right, position))
        };
        match formula {
            Formula::True => true,
            Formula::False => false,
            Formula::Atom(atom) => path.value(self, *atom, at).unwrap(),
            Formula::Not(body) => !holds(body, at),
            Formula::And(left, right) => holds(left, at) && holds(right, at),
            Formula::Or(left, right) => holds(left, at) || holds(right, at),
            Formula::Iff(left, right) => holds(left, at) == holds(right, at),
            Formula::Next(body) => holds(body, future().nth(1).unwrap()),
            Formula::Until(left, right) => until(left, right).unwrap_or(false),
            Formula::WeakUntil(left, right) => until(left, right).unwrap_or(true),
            Formula::Release(left, right) => {
                !until(&Formula::Not(left.clone()), &Formula::Not(right.clone())).unwrap_or(false)
            }
            Formula::All(_) | Formula::Exists(_) => panic!("not a linear formula"),
        }
    }
}

impl Kripke for Graph {
    fn state_count(&self) -> usize {
        self.states.len()
    }

    fn initial(&self) -> &[u32] {
        &self.initial
    }

    fn edges(&self, state: u32) -> Range<u32> {
        self.states[state as usize].1.clone()
    }

    fn target(&self, edge: u32) -> u32 {
        self.edges[edge as usize].0
    }

    fn holds(&self, atom: usize, state: u32, edge: Option<u32>) -> bool {
        let (atoms, edges) = &self.states[state as usize];
        assert!(edge.map_or(edges.is_empty(), |edge| edges.contains(&edge)));
        if atom == EDGE_ATOM { self.edges[edge.unwrap() as usize].1 } else { atoms >> atom & 1 == 1 }
    }

    fn is_edge_atom(&self, atom: usize) -> bool {
        atom == EDGE_ATOM
    }
}

/// Parses a formula over `p`, `q`, `t`, and `a3`, `a4`, … for the further atoms of states.
fn formula(text: &str) -> Formula {
    let mut atom = |span: Range<usize>| {
        let name = &text[span];
        let number =
            NAMES.iter().position(|known| *known == name).or_else(|| name.strip_prefix('a')?.parse().ok());
        number.map(Formula::Atom).ok_or_else(|| format!("no atom `{name}`"))
    };
    parse_formula(text, &mut atom, &|_, message| message).unwrap()
}

fn show(formula: &Formula) -> String {
    formula.display(&|atom| NAMES[atom].into())
}

fn random_formula(rng: &mut Rng, depth: usize, quantified: bool) -> Formula {
    if depth == 0 || rng.u8(..8) == 0 {
        return match rng.u8(..20) {
            0 => Formula::True,
            1 => Formula::False,
            _ => Formula::Atom(rng.usize(..NAMES.len())),
        };
    }
    let choice = rng.u8(..if quantified { 20 } else { 14 });
    let mut operand = || random_formula(rng, depth - 1, quantified);
    match choice {
        0 | 1 => operand().not(),
        2 => operand().and(operand()),
        3 => operand().or(operand()),
        4 => operand().implies(operand()),
        5 => operand().iff(operand()),
        6 => operand().next(),
        7 => operand().until(operand()),
        8 => operand().release(operand()),
        9 => operand().weak_until(operand()),
        10 => operand().always(),
        11 => operand().eventually(),
        12 => operand().always().eventually(),
        13 => operand().eventually().always(),
        14..18 => operand().all(),
        _ => operand().exists(),
    }
}

fn random_fairness(rng: &mut Rng) -> Vec<Fairness> {
    let count = rng.usize(..5).saturating_sub(2);
    (0..count)
        .map(|_| Fairness { enabled: rng.usize(..2), taken: rng.usize(..3), strong: rng.bool() })
        .collect()
}

fn nothing_fades(_: &[u32]) -> Vec<u32> {
    Vec::new()
}
