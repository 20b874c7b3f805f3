//! Looking for a counterexample among the smallest ground instances of the initial patterns, where
//! the symbolic graph had a gap or was too coarse to show one.

use narrowfold_unify::{Terms, limit};

use super::problem::Problem;
use super::schedule::{Strategy, forward};
use super::verdict::{Conclusion, Length};
use crate::explore::{Options, Search};
use crate::narrow::{DONE, Grounder, NEXT, State};
use crate::report::model::{Fold, Reason, Verdict};

const INSTANCES_PER_PATTERN: usize = 40;
const INSTANCE_FUEL: u64 = 1_000_000;
const MAX_STATES: usize = 20_000;
const MAX_WORK: u64 = 30_000_000;

pub(super) struct Sampled<'a>(Box<dyn Strategy + 'a>);

impl<'a> Sampled<'a> {
    pub fn new(problem: &'a Problem, options: Options) -> Self {
        let mut terms = problem.system.terms.clone();
        let max_states = options.max_states.unwrap_or(MAX_STATES).min(MAX_STATES);
        // The instances must leave room for the states that they reach.
        let samples = problem.samples(&mut terms, INSTANCES_PER_PATTERN.min(1 + max_states / 4));
        let options = Options { fold: Some(Fold::Rename), max_states: Some(max_states), ..options };
        Self(forward(problem, Search::new(&problem.system, terms, samples, options)))
    }
}

impl Problem {
    /// The smallest ground instances of each initial pattern, at most `count` of each.
    pub(super) fn samples(&self, terms: &mut Terms, count: usize) -> Vec<State> {
        let (mut grounder, mut samples) = (Grounder::new(&self.system.algebra), Vec::new());
        for &pattern in &self.initial {
            let enough = samples.len() + count;
            limit::with_fuel(INSTANCE_FUEL, || {
                grounder.for_each(terms, pattern, &[], &mut |terms, values| {
                    let instance = terms.substitute(pattern, values);
                    let sample = State::from(terms.reduce(instance));
                    samples.extend((!samples.contains(&sample)).then_some(sample));
                    if samples.len() < enough { NEXT } else { DONE }
                })
            });
        }
        samples
    }
}

impl Strategy for Sampled<'_> {
    fn advance(&mut self) -> Option<Conclusion> {
        let nothing = || Conclusion::unknown(Reason::UnconfirmedCounterexample);
        match self.0.advance() {
            Some(mut conclusion) if conclusion.verdict() == Verdict::Violated => {
                conclusion.length = Length::Unproved;
                Some(conclusion)
            }
            // What holds of some instances says nothing of the others.
            Some(_) => Some(nothing()),
            None => (self.work() > MAX_WORK).then(nothing),
        }
    }

    fn work(&self) -> u64 {
        self.0.work()
    }

    fn search(&mut self) -> &mut Search {
        self.0.search()
    }

    fn method(&self) -> &'static str {
        "forward search from small ground instances"
    }
}
