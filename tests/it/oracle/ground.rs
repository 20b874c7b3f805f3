//! The ground states that some instances of the initial patterns reach.

use std::collections::HashMap;

use fastrand::Rng;

use super::module::Module;
use super::term::{Name, Term};

const INSTANCES_PER_PATTERN: usize = 24;
const MAX_EXPANDED: usize = 90;
/// Matching by brute force is exponential in the size of a state.
pub const MAX_SIZE: usize = 12;

/// Breadth first, so the states are in the order of their depths.
#[derive(Default)]
pub struct Reached {
    pub states: Vec<Term>,
    pub depths: Vec<usize>,
    /// The rule and the target of each step, for the states that were expanded.
    pub steps: Vec<Option<Vec<(Name, usize)>>>,
    numbers: HashMap<Term, usize>,
}

impl Reached {
    pub fn from_patterns(module: &Module, random: &mut Rng, patterns: &[Term]) -> Self {
        let mut instances = Vec::new();
        for pattern in patterns {
            let mut variables = Vec::new();
            pattern.collect_variables(&mut variables);
            for attempt in 0..INSTANCES_PER_PATTERN {
                let bind = |variable: &Term| {
                    let Term::Variable(_, sort) = variable else { unreachable!() };
                    let values = &module.values[sort];
                    (variable.clone(), values[random.usize(..values.len().min(2 + attempt))].clone())
                };
                instances.push(module.evaluate(pattern, &variables.iter().map(bind).collect()));
            }
        }
        Self::from_states(module, instances)
    }

    pub fn from_states(module: &Module, initial: Vec<Term>) -> Self {
        let mut reached = Self::default();
        for state in initial {
            reached.number(state, 0);
        }
        while let Some(state) = reached.states.get(reached.steps.len()).cloned() {
            let index = reached.steps.len();
            let steps = (index < MAX_EXPANDED && state.size() <= MAX_SIZE).then(|| {
                let depth = reached.depths[index] + 1;
                module
                    .steps(&state)
                    .into_iter()
                    .map(|(rule, next)| (rule, reached.number(next, depth)))
                    .collect()
            });
            reached.steps.push(steps);
        }
        reached
    }

    fn number(&mut self, state: Term, depth: usize) -> usize {
        *self.numbers.entry(state).or_insert_with_key(|state| {
            self.states.push(state.clone());
            self.depths.push(depth);
            self.states.len() - 1
        })
    }

    pub fn expanded(&self) -> impl Iterator<Item = usize> {
        (0..self.states.len()).filter(|&state| self.steps[state].is_some())
    }

    /// By state: whether all that it reaches was expanded.
    pub fn fully_explored(&self) -> Vec<bool> {
        let mut is_explored: Vec<bool> = self.steps.iter().map(Option::is_some).collect();
        while let Some(state) = self.expanded().find(|&state| {
            is_explored[state] && self.steps[state].iter().flatten().any(|&(_, next)| !is_explored[next])
        }) {
            is_explored[state] = false;
        }
        is_explored
    }
}
