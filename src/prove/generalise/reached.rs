//! Ground states that small instances of the system reach. A guess that has one of them is wrong.

use std::collections::VecDeque;

use narrowfold_unify::{Term, Terms, limit};
use rustc_hash::FxHashSet;

use crate::narrow::{Grounder, State, System};

/// The work for the steps of one state, and for the values that one step leaves open.
const STEP_FUEL: u64 = 50_000;
const STATES_AT_A_TIME: usize = 16;

#[derive(Default)]
pub(super) struct Reached {
    pub states: Vec<Term>,
    known: FxHashSet<Term>,
    /// One for each start, so that a large instance cannot crowd out the small ones, which go deeper.
    frontiers: Vec<Frontier>,
}

struct Frontier {
    waiting: VecDeque<Term>,
    /// What each state that it finds adds to `spent`. The frontier that has spent least goes next.
    price: usize,
    spent: usize,
}

impl Reached {
    /// Adds reachable ground `states`, and a frontier from them whose share falls with `price`.
    pub fn start_from(&mut self, states: impl IntoIterator<Item = Term>, price: usize) {
        let waiting: VecDeque<Term> = states.into_iter().filter(|&state| self.known.insert(state)).collect();
        self.states.extend(&waiting);
        let spent = self.frontiers.iter().map(|frontier| frontier.spent).min().unwrap_or(0);
        self.frontiers.push(Frontier { waiting, price, spent });
    }

    /// Expands a few more states. False if there was none.
    pub fn grow(&mut self, system: &System, terms: &mut Terms) -> bool {
        let mut grounder = Grounder::new(&system.algebra);
        for _ in 0..STATES_AT_A_TIME {
            self.frontiers.retain(|frontier| !frontier.waiting.is_empty());
            let Some(frontier) = self.frontiers.iter_mut().min_by_key(|frontier| frontier.spent) else {
                return false;
            };
            let Some(state) = frontier.waiting.pop_front() else { continue };
            let steps = limit::with_fuel(STEP_FUEL, || system.steps(terms, &state.into(), 0, &|_| true));
            for step in steps.unwrap_or_default().list.into_iter().filter(|step| !step.is_approximate) {
                let next =
                    ground(&mut grounder, terms, &step.case.state).filter(|&next| self.known.insert(next));
                self.states.extend(next);
                frontier.waiting.extend(next);
                frontier.spent += next.map_or(0, |_| frontier.price);
            }
        }
        true
    }
}

fn ground(grounder: &mut Grounder, terms: &mut Terms, state: &State) -> Option<Term> {
    if state.is_ground(terms) {
        return Some(state.term);
    }
    let values = grounder.first(terms, state.term, &state.constraints, STEP_FUEL)?;
    let instance = terms.substitute(state.term, &values);
    Some(terms.reduce(instance))
}
