//! A varied supply of fair accepting lassos.
//!
//! A cycle of a folded graph may be no run of the system, or a run only after the right prefix, so the
//! caller needs many that differ. The components take turns, and each rotates through three kinds: a short
//! cycle through each link, cycles that begin with every possible walk, and other prefixes to earlier cycles.

use std::collections::VecDeque;

use narrowfold_unify::limit;
use rustc_hash::FxHashSet;

use super::Lasso;
use super::cycles::Cycles;
use super::walks::Walks;

/// Lassos are found in batches, and each batch is offered shortest first.
const BATCH_SIZE: usize = 32;
/// The work after which a batch is cut short, so that a huge graph gives its first lasso early.
const BATCH_WORK: u64 = 200_000;
/// A component is given up when it has repeated this many edges, and more, with nothing new in between.
const PATIENCE: usize = 10_000;
/// A component with at most this many choices also offers one cycle that takes them all.
const TOUR_SIZE: usize = 64;

pub(super) struct Lassos<'a> {
    cycles: Cycles<'a>,
    unopened: std::slice::Iter<'a, Vec<u32>>,
    open: VecDeque<Supply<'a>>,
    turn: usize,
    seen: FxHashSet<Lasso>,
    batch: std::vec::IntoIter<Lasso>,
}

impl<'a> Lassos<'a> {
    pub(super) fn new(cycles: Cycles<'a>) -> Self {
        let unopened = cycles.components.accepting.iter();
        let batch = Vec::new().into_iter();
        Self { cycles, unopened, open: VecDeque::new(), turn: 0, seen: FxHashSet::default(), batch }
    }

    /// Every other turn opens a component, so that thousands of them do not starve the shallowest.
    fn next_supply(&mut self) -> Option<Supply<'a>> {
        self.turn += 1;
        let links =
            if self.turn.is_multiple_of(2) || self.open.is_empty() { self.unopened.next() } else { None };
        links.map(|links| Supply::new(self.cycles, links)).or_else(|| self.open.pop_front())
    }

    fn next_batch(&mut self) -> Vec<Lasso> {
        let (mut batch, work_before) = (Vec::new(), limit::work());
        while batch.len() < BATCH_SIZE && (batch.is_empty() || limit::work() - work_before < BATCH_WORK) {
            let Some(mut supply) = self.next_supply() else { break };
            let Some(lasso) = supply.next() else { continue };
            if self.seen.insert(lasso.clone()) {
                supply.repeated = 0;
                batch.push(lasso);
            } else {
                supply.repeated += BATCH_SIZE + lasso.length();
            }
            self.open.push_back(supply);
        }
        batch.sort_by_key(Lasso::length);
        batch
    }
}

impl Iterator for Lassos<'_> {
    type Item = Lasso;

    fn next(&mut self) -> Option<Lasso> {
        if self.batch.len() == 0 {
            self.batch = self.next_batch().into_iter();
        }
        self.batch.next()
    }
}

/// The lassos of one component, with repetitions.
struct Supply<'a> {
    cycles: Cycles<'a>,
    /// Links that no cycle has begun with yet.
    seeds: std::vec::IntoIter<u32>,
    tour: Option<Vec<u32>>,
    /// Sequences of choices to begin a cycle with, in breadth-first order.
    openings: VecDeque<Vec<u32>>,
    /// The cycles so far, each with its remaining prefixes.
    found: VecDeque<(Vec<u32>, Walks<'a>)>,
    known: FxHashSet<Vec<u32>>,
    turn: usize,
    repeated: usize,
}

impl<'a> Supply<'a> {
    fn new(cycles: Cycles<'a>, links: &[u32]) -> Self {
        let source = |link: &u32| cycles.acceptance.product.link(*link).source;
        // A link that is the only way on lies on the cycle of the choice before it.
        let forks =
            || links.chunk_by(|left, right| source(left) == source(right)).filter(|fork| fork.len() > 1);
        let choices: Vec<u32> = forks().flatten().copied().collect();
        Self {
            cycles,
            tour: (1..=TOUR_SIZE).contains(&choices.len()).then(|| choices.clone()),
            seeds: if choices.is_empty() { vec![links[0]] } else { choices }.into_iter(),
            openings: forks().take(1).flatten().map(|&link| vec![link]).collect(),
            found: VecDeque::new(),
            known: FxHashSet::default(),
            turn: 0,
            repeated: 0,
        }
    }

    fn next(&mut self) -> Option<Lasso> {
        if self.repeated > PATIENCE {
            return self.seeded();
        }
        self.turn += 1;
        match self.turn % 4 {
            0 => self.other_prefix(),
            3 => self.winding(),
            _ => None,
        }
        .or_else(|| self.seeded())
        .or_else(|| self.winding())
        .or_else(|| self.other_prefix())
    }

    fn seeded(&mut self) -> Option<Lasso> {
        let waypoints = self.seeds.next().map(|seed| vec![seed]).or_else(|| self.tour.take())?;
        self.through(&waypoints)
    }

    /// A cycle that need not be simple: a real run may have to repeat one loop to afford another.
    fn winding(&mut self) -> Option<Lasso> {
        let Cycles { acceptance, components } = self.cycles;
        let opening = self.openings.pop_front()?;
        let mut fork = vec![*opening.last()?];
        while let [only] = fork[..] {
            limit::checkpoint();
            fork = components.outgoing(acceptance.product, acceptance.product.link(only).target).collect();
        }
        self.openings.extend(fork.into_iter().take(TOUR_SIZE).map(|link| [&opening[..], &[link]].concat()));
        self.through(&opening)
    }

    fn through(&mut self, waypoints: &[u32]) -> Option<Lasso> {
        let product = self.cycles.acceptance.product;
        let cycle = self.cycles.through(waypoints);
        let mut links = cycle.clone();
        links.sort_unstable();
        let mut entries: Vec<u32> = links.iter().map(|&link| product.link(link).source).collect();
        entries.dedup();
        let mut prefixes = Walks::to(product, entries.into_iter());
        let (prefix, entry) = prefixes.next()?;
        let lasso = product.lasso(&prefix, entry, &cycle);
        links.dedup();
        if self.known.insert(links) {
            self.found.push_back((cycle, prefixes));
        }
        Some(lasso)
    }

    fn other_prefix(&mut self) -> Option<Lasso> {
        let (cycle, mut prefixes) = self.found.pop_front()?;
        let (prefix, entry) = prefixes.next()?;
        let lasso = self.cycles.acceptance.product.lasso(&prefix, entry, &cycle);
        self.found.push_back((cycle, prefixes));
        Some(lasso)
    }
}
