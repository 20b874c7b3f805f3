//! Forward generalisation: a state that has grown out of an ancestor gives way to the hull of the two.
//!
//! When a round fails, the next has more patience: it waits until the same growth has repeated more often.

use std::sync::Arc;

use narrowfold_unify::{Term, Terms, limit};

use super::anti_unify::anti_unify;
use super::embedding::Embedding;
use super::hull::hull;
use super::rechecked_proof;
use crate::explore::{Generaliser, Graph, NodeId, Options, Search};
use crate::narrow::{State, System, Target};
use crate::prove::problem::{Problem, Property};
use crate::prove::schedule::{Strategy, forward};
use crate::prove::verdict::Conclusion;
use crate::report::model::{Reason, Verdict};

/// The ancestors that a state is compared with: this many for each repetition that is waited for.
const ANCESTORS: usize = 48;
/// The hulls that are tried for one state.
const MAX_HULLS: usize = 3;
const MAX_THRESHOLDS: usize = 12;
const GUESS_FUEL: u64 = 100_000;
/// The work for one turn, beyond a multiple of all before it. Lassos of a coarse graph could take far more.
const TURN_FUEL: u64 = 400_000;

pub(in crate::prove) struct Widening<'a> {
    problem: &'a Problem,
    options: Options,
    round: Box<dyn Strategy + 'a>,
    patience: usize,
    work: u64,
}

impl<'a> Widening<'a> {
    pub fn new(problem: &'a Problem, options: Options) -> Self {
        // On one thread, all the work is counted where fuel can bound it.
        let options = Options { threads: 1, ..options };
        Self { problem, round: Self::round(problem, &options, 0), options, patience: 0, work: 0 }
    }

    fn round(problem: &'a Problem, options: &Options, patience: usize) -> Box<dyn Strategy + 'a> {
        let (system, mut terms) = (Arc::clone(&problem.system), problem.system.terms.clone());
        let thresholds = thresholds(&system, &mut terms, &options.targets);
        let growth = Growth { system, targets: options.targets.clone(), thresholds, patience };
        let options = Options { generaliser: Some(Arc::new(growth)), ..options.clone() };
        forward(problem, Search::new(&problem.system, terms, problem.initial_states(), options))
    }

    /// The end of the round, if it has come.
    fn turn(&mut self) -> Option<Conclusion> {
        let failure = || Conclusion::unknown(Reason::UnconfirmedCounterexample);
        if let Property::Temporal(temporal) = &self.problem.property {
            // Only a search without guesses finds a shortest run to a bad state.
            let is_invariant = temporal.formula.as_invariant().is_some();
            let end = self.round.advance()?;
            return Some(if is_invariant && end.verdict() == Verdict::Violated { failure() } else { end });
        }
        let search = self.round.search();
        search.advance();
        match search.next_hit() {
            Some(_) => Some(failure()),
            None => search.is_over().then(|| {
                search
                    .shortfall()
                    .map(Conclusion::unknown)
                    .or_else(|| rechecked_proof(search))
                    .unwrap_or_else(failure)
            }),
        }
    }
}

impl Strategy for Widening<'_> {
    fn advance(&mut self) -> Option<Conclusion> {
        let before = limit::work();
        let turn = limit::with_fuel(TURN_FUEL + 4 * self.work, || self.turn());
        self.work += limit::work() - before;
        let Some(end) = turn else {
            self.round = Self::round(self.problem, &self.options, self.patience);
            return None;
        };
        let (end, graph) = (end?, self.round.search().graph());
        let is_limit = matches!(end.verdict(), Verdict::Unknown(Reason::DepthLimit | Reason::StateLimit));
        let has_guessed = (0..graph.id_bound()).any(|id| graph.node(id as NodeId).is_guess);
        if end.is_decided() || is_limit || !has_guessed {
            return Some(end);
        }
        self.patience = (2 * self.patience).max(1);
        self.round = Self::round(self.problem, &self.options, self.patience);
        None
    }

    fn work(&self) -> u64 {
        self.work
    }

    fn search(&mut self) -> &mut Search {
        self.round.search()
    }

    fn method(&self) -> &'static str {
        "forward generalisation"
    }
}

/// The numerals that guards and bad patterns compare with, and their neighbours, in rising order.
fn thresholds(system: &System, terms: &mut Terms, targets: &[Target]) -> Vec<Term> {
    let guards = system.rules.iter().flat_map(|rule| &rule.conditions);
    let mut values = Vec::new();
    for condition in guards.chain(targets.iter().flat_map(|target| &target.conditions)) {
        for side in condition.terms() {
            let side = terms.simplify(side);
            terms.walk(side, |part| {
                let value = terms.as_small_numeral(part);
                values.extend(
                    value.filter(|&value| value > 1).into_iter().flat_map(|value| value - 1..=value + 1),
                );
                value.is_none()
            });
        }
    }
    values.sort_unstable();
    values.dedup();
    values.into_iter().take(MAX_THRESHOLDS).filter_map(|value| terms.small_numeral(value)).collect()
}

struct Growth {
    system: Arc<System>,
    targets: Vec<Target>,
    thresholds: Vec<Term>,
    /// How often the same growth must have happened before.
    patience: usize,
}

impl Generaliser for Growth {
    fn generalise(
        &self,
        terms: &mut Terms,
        graph: &Graph,
        parent: Option<NodeId>,
        state: &State,
        label: &[bool],
    ) -> Option<State> {
        let near = graph.ancestors(parent?).take(ANCESTORS * (self.patience + 1));
        let ancestors: Vec<State> =
            near.filter(|&id| graph.label(id) == label).map(|id| graph.state(terms, id)).collect();
        let fuel = GUESS_FUEL * (self.patience as u64 + 1);
        limit::with_fuel(fuel, || self.guess(terms, &ancestors, state))?
    }
}

impl Growth {
    fn guess(&self, terms: &mut Terms, ancestors: &[State], state: &State) -> Option<State> {
        let (algebra, mut embedding) = (&self.system.algebra, Embedding::default());
        let smaller: Vec<&State> =
            ancestors.iter().filter(|ancestor| embedding.holds(terms, ancestor.term, state.term)).collect();
        (0..smaller.len().saturating_sub(self.patience).min(MAX_HULLS)).find_map(|at| {
            self.has_repeated(terms, &mut embedding, &smaller[at..], state.term).then_some(())?;
            let guess = hull(algebra, terms, [smaller[at], state], &self.thresholds);
            let is_safe = self.targets.iter().all(|target| target.meet(algebra, terms, &guess).is_refuted());
            (is_safe && !algebra.subsumes(terms, state, &guess)).then_some(guess)
        })
    }

    /// Whether the growth from the first of `ancestors` to `last` ends a long enough chain, in which
    /// each link grows only where the one before it did.
    fn has_repeated(
        &self,
        terms: &mut Terms,
        embedding: &mut Embedding,
        ancestors: &[&State],
        last: Term,
    ) -> bool {
        let (mut middle, mut last, mut links) = (ancestors[0].term, last, 0);
        for first in ancestors[1..].iter().map(|ancestor| ancestor.term) {
            if links < self.patience && embedding.holds(terms, first, middle) {
                let (general, _) = anti_unify(terms, first, middle);
                if terms.subsumes(general, last) {
                    (middle, last, links) = (first, middle, links + 1);
                }
            }
        }
        links == self.patience
    }
}
