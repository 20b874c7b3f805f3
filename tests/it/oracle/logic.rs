//! CTL* with fairness on an explicit graph, by guessing the next value of each temporal subformula.

use std::fmt;

use fastrand::Rng;

#[derive(Clone, Debug)]
pub enum Formula {
    /// Its number and its text.
    Atom(usize, String),
    Unary(&'static str, Box<Formula>),
    Binary(&'static str, Box<[Formula; 2]>),
}

/// A step, with a bit for each atom that is true where it starts.
#[derive(Clone, Copy)]
pub struct Edge {
    pub source: usize,
    pub target: usize,
    pub atoms: u32,
}

/// The numbers of the atoms `enabled` and `taken` of a rule.
#[derive(Clone, Copy)]
pub struct Fairness {
    pub enabled: usize,
    pub taken: usize,
    pub is_strong: bool,
}

/// Only infinite paths count, so a state without edges is one that was not explored.
pub struct Graph<'a> {
    pub states: usize,
    pub edges: &'a [Edge],
    pub fairness: &'a [Fairness],
}

impl Formula {
    /// A formula with `size` connectives, which are path quantifiers only if they are among `quantifiers`.
    pub fn random(random: &mut Rng, size: usize, atoms: &[String], quantifiers: &[&'static str]) -> Self {
        if size == 0 {
            let atom = random.usize(..atoms.len());
            return Self::Atom(atom, atoms[atom].clone());
        }
        if random.u8(..5) < 2 {
            let op = random.choice(["/\\", "\\/", "->", "->", "U", "R", "W"]).unwrap();
            let left = random.usize(..size);
            return Self::Binary(
                op,
                Box::new([left, size - 1 - left].map(|size| Self::random(random, size, atoms, quantifiers))),
            );
        }
        let op = random.choice(["~", "O", "<>", "<>", "[]", "[]"]).unwrap();
        let formula = Self::random(random, size - 1, atoms, quantifiers).under(op);
        match random.choice(quantifiers).filter(|_| op != "~" && random.u8(..4) > 0) {
            Some(quantifier) => formula.under(quantifier),
            None => formula,
        }
    }

    pub fn under(self, op: &'static str) -> Self {
        Self::Unary(op, Box::new(self))
    }

    pub fn is_linear(&self) -> bool {
        match self {
            Self::Atom(..) => true,
            Self::Unary(op, operand) => !matches!(*op, "A" | "E") && operand.is_linear(),
            Self::Binary(_, operands) => operands.iter().all(Self::is_linear),
        }
    }

    fn temporal_count(&self) -> usize {
        match self {
            Self::Atom(..) | Self::Unary("A" | "E", _) => 0,
            Self::Unary(op, operand) => usize::from(*op != "~") + operand.temporal_count(),
            Self::Binary(op, operands) => {
                usize::from(matches!(*op, "U" | "R" | "W"))
                    + operands.iter().map(Self::temporal_count).sum::<usize>()
            }
        }
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Atom(_, text) => write!(formatter, "{text}"),
            Self::Unary(op, operand) => write!(formatter, "({op} {operand})"),
            Self::Binary(op, operands) => write!(formatter, "({} {op} {})", operands[0], operands[1]),
        }
    }
}

/// A position is an edge and a guess, which has a bit for each temporal subformula.
struct Tableau<'a> {
    graph: &'a Graph<'a>,
    bits: usize,
    next_bit: usize,
    /// By position: the guess that the position before it must have made.
    earlier_guess: Vec<usize>,
    /// Pairs of sets of positions: a path that is infinitely often in the first must be so in the second.
    obligations: Vec<(Vec<bool>, Vec<bool>)>,
}

impl Graph<'_> {
    /// By state: whether some fair path from it satisfies `formula`.
    pub fn some_path(&self, formula: &Formula) -> Vec<bool> {
        let bits = formula.temporal_count();
        let earlier_guess = vec![0; self.edges.len() << bits];
        let mut tableau = Tableau { graph: self, bits, next_bit: 0, earlier_guess, obligations: Vec::new() };
        let holds = tableau.values(formula);
        for &Fairness { enabled, taken, is_strong } in self.fairness {
            let has = |edge: Edge, atom: usize| edge.atoms >> atom & 1 == 1;
            let asks = tableau.by_edge(|edge| !is_strong || has(edge, enabled));
            let meets = tableau.by_edge(|edge| has(edge, taken) || (!is_strong && !has(edge, enabled)));
            tableau.obligations.push((asks, meets));
        }
        let mut states = vec![false; self.states];
        for (position, is_fair) in tableau.fair_positions().into_iter().enumerate() {
            states[self.edges[position >> bits].source] |= is_fair && holds[position];
        }
        states
    }
}

impl Tableau<'_> {
    fn by_edge(&self, value: impl Fn(Edge) -> bool) -> Vec<bool> {
        (0..self.earlier_guess.len()).map(|position| value(self.graph.edges[position >> self.bits])).collect()
    }

    fn values(&mut self, formula: &Formula) -> Vec<bool> {
        let (op, a, b) = match formula {
            Formula::Atom(atom, _) => return self.by_edge(|edge| edge.atoms >> atom & 1 == 1),
            Formula::Unary(quantifier @ ("A" | "E"), path) => {
                let is_universal = *quantifier == "A";
                let sought = if is_universal { path.clone().under("~") } else { (**path).clone() };
                let exists = self.graph.some_path(&sought);
                return self.by_edge(|edge| exists[edge.source] != is_universal);
            }
            Formula::Unary(op, operand) => (*op, self.by_edge(|_| *op == "<>"), self.values(operand)),
            Formula::Binary(op, operands) => (*op, self.values(&operands[0]), self.values(&operands[1])),
        };
        let bit = self.next_bit;
        let value = |at: usize| match (op, a[at], b[at], at >> bit & 1 == 1) {
            ("~", _, b, _) => !b,
            ("/\\", a, b, _) => a && b,
            ("\\/", a, b, _) => a || b,
            ("->", a, b, _) => !a || b,
            ("O", _, _, next) => next,
            ("U" | "W" | "<>", a, b, next) => b || (a && next),
            (_, a, b, next) => b && (a || next),
        };
        let values: Vec<bool> = (0..b.len()).map(value).collect();
        if matches!(op, "~" | "/\\" | "\\/" | "->") {
            return values;
        }
        self.next_bit += 1;
        for (guess, &is_true) in self.earlier_guess.iter_mut().zip(if op == "O" { &b } else { &values }) {
            *guess |= usize::from(is_true) << bit;
        }
        // A guess may not put off for ever what would prove it.
        let is_settled = |at: usize| match op {
            "U" | "<>" => !values[at] || b[at],
            "W" => values[at] || !(a[at] || b[at]),
            "O" => true,
            _ => values[at] || !b[at],
        };
        self.obligations.push((vec![true; b.len()], (0..b.len()).map(is_settled).collect()));
        values
    }

    /// The positions from which an infinite path meets all obligations, by Emerson and Lei's fixed point.
    fn fair_positions(&self) -> Vec<bool> {
        let mut incoming = vec![Vec::new(); self.graph.states];
        self.graph.edges.iter().enumerate().for_each(|(index, edge)| incoming[edge.target].push(index));
        let count = self.earlier_guess.len();
        let leading_to = |goal: &[bool], within: &[bool]| {
            let mut found = vec![false; count];
            let mut pending: Vec<usize> = (0..count).filter(|&at| goal[at] && within[at]).collect();
            while let Some(at) = pending.pop() {
                for edge in &incoming[self.graph.edges[at >> self.bits].source] {
                    let before = edge << self.bits | self.earlier_guess[at];
                    if within[before] && !std::mem::replace(&mut found[before], true) {
                        pending.push(before);
                    }
                }
            }
            found
        };
        let mut core = vec![true; count];
        loop {
            let mut smaller = leading_to(&core, &core);
            for (asks, meets) in &self.obligations {
                let can_meet = leading_to(meets, &smaller);
                (0..count).for_each(|at| smaller[at] &= !asks[at] || can_meet[at]);
            }
            if smaller == core {
                return leading_to(&core, &vec![true; count]);
            }
            core = smaller;
        }
    }
}
