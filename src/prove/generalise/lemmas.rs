//! Backward generalisation, after the BRAB algorithm of the model checker Cubicle.
//!
//! Each pattern of a backward search is weakened for as long as no sampled reachable state matches it.
//! The weaker pattern is a lemma that the same search must prove. If it leads to an initial state
//! instead, the run that shows it wrong joins the samples, and the search starts again.

use std::sync::Arc;

use narrowfold_unify::{Mark, Substitution, Term, Terms, limit};

use super::reached::Reached;
use super::rechecked_proof;
use super::weaken::{Daring, Weakening, weakenings};
use crate::explore::{Generaliser, Graph, NodeId, Options, Search};
use crate::narrow::{DONE, Grounder, NEXT, State, System, Target};
use crate::prove::backward::for_each_run_to;
use crate::prove::problem::Problem;
use crate::prove::schedule::Strategy;
use crate::prove::verdict::Conclusion;
use crate::report::model::Reason;

/// The instances of each initial pattern that are sampled.
const INSTANCES: usize = 15;
const FIRST_SAMPLES: usize = 400;
const MAX_SAMPLES: usize = 6_000;
/// The weakenings of one pattern.
const MAX_STEPS: usize = 100;
/// The work for the rounds of the first daring. When it runs out, the next daring gets half as much again.
const FIRST_BUDGET: u64 = 1_000_000;
const REFUTATION_FUEL: u64 = 300_000;
/// The rounds of a search whose depth or size the user has bounded.
const BOUNDED_ROUNDS: usize = 16;

pub(in crate::prove) struct Lemmas<'a> {
    problem: &'a Problem,
    /// Never advanced. Its store has the samples and the refuted guesses, and each round gets a clone.
    template: Search,
    /// With the end of the terms that it shares with the template. `None` while samples are gathered.
    round: Option<(Search, Mark)>,
    rounds: usize,
    reached: Reached,
    wanted_samples: usize,
    refuted: Vec<State>,
    daring: Daring,
    budget: u64,
    /// The work at which this daring has had its turn.
    deadline: u64,
    work: u64,
}

impl<'a> Lemmas<'a> {
    /// `backward` is a plain backward search that has not started.
    pub fn new(problem: &'a Problem, backward: &Search) -> Self {
        Self {
            problem,
            template: restarted(backward, None),
            round: None,
            rounds: 0,
            reached: Reached::default(),
            wanted_samples: FIRST_SAMPLES,
            refuted: Vec::new(),
            daring: Daring::Cautious,
            budget: FIRST_BUDGET,
            deadline: FIRST_BUDGET,
            work: 0,
        }
    }

    /// Gathers a few more samples, and starts a round once there are enough.
    fn prepare(&mut self) {
        let terms = &mut self.template.terms;
        if self.reached.states.is_empty() {
            for (rank, instance) in self.problem.samples(terms, INSTANCES).into_iter().enumerate() {
                self.reached.start_from([instance.term], 1 + rank);
            }
        }
        if self.reached.states.len() < self.wanted_samples && self.reached.grow(&self.problem.system, terms) {
            return;
        }
        let mark = terms.mark();
        let oracle = Oracle {
            system: Arc::clone(&self.template.system),
            initial: self.template.options.targets.clone(),
            samples: self.reached.states.clone(),
            refuted: self.refuted.clone(),
            daring: self.daring,
        };
        self.round = Some((restarted(&self.template, Some(Arc::new(oracle))), mark));
        self.rounds += 1;
    }

    fn turn(&mut self) -> Option<Conclusion> {
        let failure = || Conclusion::unknown(Reason::UnconfirmedCounterexample);
        let Some((search, _)) = &mut self.round else {
            let is_bounded = self.template.options.max_depth.or(self.template.options.max_states).is_some();
            if is_bounded && self.rounds == BOUNDED_ROUNDS {
                return Some(failure());
            }
            self.prepare();
            return None;
        };
        search.advance();
        if let Some(hit) = search.next_hit() {
            // With no guess to blame, the plain searches will find the run, and a shortest one.
            let graph = search.graph();
            let Some(guess) = graph.ancestors(hit).find(|&id| graph.node(id).is_guess) else {
                return Some(failure());
            };
            self.learn(guess, hit);
            self.ask_for_samples();
        } else if search.is_over() {
            let proof = search.shortfall().map(Conclusion::unknown).or_else(|| rechecked_proof(search));
            return Some(proof.unwrap_or_else(failure));
        } else if self.work > self.deadline {
            self.budget = self.budget.saturating_add(self.budget / 2);
            self.deadline = self.work.saturating_add(self.budget);
            self.daring = match self.daring {
                Daring::Cautious => Daring::Bold,
                Daring::Bold => Daring::Forgetful,
                Daring::Forgetful => Daring::Cautious,
            };
            self.round = None;
            self.ask_for_samples();
        }
        None
    }

    fn ask_for_samples(&mut self) {
        self.wanted_samples = (self.wanted_samples + self.wanted_samples / 2).min(MAX_SAMPLES);
    }

    /// Ends the round, and keeps what shows that `guess` is wrong.
    fn learn(&mut self, guess: NodeId, hit: NodeId) {
        let Some((mut search, mark)) = self.round.take() else { return };
        let (system, mut states) = (Arc::clone(&search.system), Vec::new());
        let mut grounder = Grounder::new(&system.algebra);
        limit::with_fuel(REFUTATION_FUEL, || {
            for_each_run_to(&mut search, Some(guess), hit, &mut |terms, trace| {
                trace.for_each_grounding(terms, &mut grounder, &mut |terms, values, run| {
                    states = run.instance(terms, values).states;
                    DONE
                })
            })
        });
        let mut keep = |term: Term| self.template.terms.unpack(&search.terms.pack(mark, term));
        self.refuted.push(search.graph().state(&search.terms, guess).map(&mut keep));
        self.reached.start_from(states.into_iter().map(keep), INSTANCES / 3);
    }
}

fn restarted(search: &Search, generaliser: Option<Arc<dyn Generaliser>>) -> Search {
    // On one thread, all the work is counted here.
    let options = Options { generaliser, threads: 1, ..search.options.clone() };
    Search::new(&search.system, search.terms.clone(), search.initial().to_vec(), options)
}

impl Strategy for Lemmas<'_> {
    fn advance(&mut self) -> Option<Conclusion> {
        let before = limit::work();
        let end = self.turn();
        self.work += 1 + limit::work() - before;
        end
    }

    fn work(&self) -> u64 {
        self.work
    }

    fn search(&mut self) -> &mut Search {
        self.round.as_mut().map_or(&mut self.template, |(search, _)| search)
    }

    fn method(&self) -> &'static str {
        "backward generalisation"
    }
}

/// Judges which patterns look unreachable.
struct Oracle {
    system: Arc<System>,
    initial: Vec<Target>,
    samples: Vec<Term>,
    refuted: Vec<State>,
    daring: Daring,
}

impl Generaliser for Oracle {
    fn generalise(
        &self,
        terms: &mut Terms,
        _: &Graph,
        _: Option<NodeId>,
        state: &State,
        _: &[bool],
    ) -> Option<State> {
        let (mut weakest, mut witnesses) = (None, Vec::new());
        for _ in 0..MAX_STEPS {
            let Some(weaker) = self.weaken(terms, weakest.as_ref().unwrap_or(state), &mut witnesses) else {
                break;
            };
            weakest = Some(weaker);
        }
        weakest
    }
}

impl Oracle {
    /// A strictly more general state that looks unreachable. `witnesses` are the samples that have refuted
    /// other weakenings, and are likely to refute the next.
    fn weaken(&self, terms: &mut Terms, state: &State, witnesses: &mut Vec<Term>) -> Option<State> {
        let algebra = &self.system.algebra;
        for weakening in Weakening::ALL {
            for weaker in weakenings(algebra, terms, state, weakening, self.daring) {
                let weaker = weaker.map(|part| terms.simplify(part));
                let Some(canonical) = algebra.canonical(terms, &weaker, weaker.variable_bound(terms)) else {
                    continue;
                };
                let weaker = State::from_term(terms, canonical.whole);
                if witnesses.iter().any(|&sample| has_instance(terms, &weaker, sample))
                    || !algebra.subsumes(terms, &weaker, state)
                    || algebra.subsumes(terms, state, &weaker)
                {
                    continue;
                }
                if let Some(&sample) =
                    self.samples.iter().find(|&&sample| has_instance(terms, &weaker, sample))
                {
                    witnesses.push(sample);
                } else if !self.refuted.iter().any(|refuted| algebra.subsumes(terms, &weaker, refuted))
                    && self.initial.iter().all(|initial| initial.meet(algebra, terms, &weaker).is_refuted())
                {
                    return Some(weaker);
                }
            }
        }
        None
    }
}

/// Whether `pattern` matches the ground `sample`, with its constraints met.
fn has_instance(terms: &mut Terms, pattern: &State, sample: Term) -> bool {
    terms.scratch(|terms| {
        let flow =
            terms.for_each_match(pattern.term, sample, &mut Substitution::new(), &mut |terms, values| {
                let holds = pattern.constraints.iter().all(|literal| {
                    let (a, b) = literal.instance(terms, values).sides();
                    (a == b) == literal.is_equation()
                });
                if holds { DONE } else { NEXT }
            });
        flow.is_break()
    })
}
