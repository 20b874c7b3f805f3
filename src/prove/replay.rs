//! The replay: a counterexample is checked by plain rewriting before anyone hears of it.
//!
//! Nothing here trusts the graph, its labels or the automaton.

use narrowfold_unify::{Substitution, Term, Terms};

use super::problem::{Atom, Problem, Property, Temporal};
use crate::logic::{Formula, holds_on_lasso, refuted_by_prefix};
use crate::narrow::{DONE, Grounder, Label, NEXT, Predicate, RuleId, State, System, Target};

/// The work that may go into finding values for what a match leaves open.
const WITNESS_FUEL: u64 = 2_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Move {
    /// `None` where a deadlocked state repeats.
    pub rule: Option<RuleId>,
    /// The tuple of the values of the rule's variables, where matching cannot find them.
    pub values: Option<Term>,
}

/// Ground states, and the move from each to the next.
#[derive(Clone, Debug, Default)]
pub(crate) struct Run {
    pub states: Vec<Term>,
    pub moves: Vec<Move>,
}

/// Each round of a loop takes an instance of `pattern` to its instance under `substitution`.
#[derive(Clone, Debug)]
pub(crate) struct Pump {
    pub pattern: Term,
    pub substitution: Substitution,
}

/// A run with the way in which it goes on for ever, if it needs one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Witness {
    pub run: Run,
    pub loop_start: Option<usize>,
    /// With the rounds that follow the first, each from the end of the one before.
    pub pump: Option<(Pump, Vec<Run>)>,
}

/// A witness that has been replayed. Only this module can make one.
#[derive(Clone, Debug)]
pub(crate) struct Replayed {
    witness: Witness,
    labels: Vec<Label>,
    /// Further runs: the step where each starts, and the formula that it refutes there.
    branches: Vec<(usize, Formula, Replayed)>,
}

impl Replayed {
    pub fn witness(&self) -> &Witness {
        &self.witness
    }

    pub fn labels(&self) -> &[Label] {
        &self.labels
    }

    pub fn branches(&self) -> &[(usize, Formula, Replayed)] {
        &self.branches
    }

    /// Adds a run that starts at step `at` of this one. False if it does not start there.
    pub fn add_branch(&mut self, at: usize, refutes: Formula, branch: Replayed) -> bool {
        let is_attached = self.witness.run.states.get(at) == branch.witness.run.states.first();
        self.branches.extend(is_attached.then_some((at, refutes, branch)));
        is_attached
    }
}

impl Problem {
    /// `witness`, if it is a run from an initial state that violates the property. A branching
    /// formula is judged by the linear one that it implies.
    pub fn replay(&self, terms: &mut Terms, witness: Witness) -> Option<Replayed> {
        let replayed = self.replay_from(terms, &self.initial, witness)?;
        let last = *replayed.witness.run.states.last()?;
        let violates = match &self.property {
            Property::None => false,
            Property::Never(targets) => {
                targets.iter().any(|target| contains(&self.system, terms, target, last))
            }
            Property::DeadlockFree => is_deadlocked(&self.system, terms, last),
            Property::Temporal(temporal) => {
                temporal.formula.is_universal() && temporal.is_refuted_by(&replayed)
            }
        };
        violates.then_some(replayed)
    }

    /// `witness`, if it is a run from an instance of one of `starts`. That it violates anything is
    /// for the caller to know, from a bisimulation.
    pub fn replay_from(&self, terms: &mut Terms, starts: &[Term], witness: Witness) -> Option<Replayed> {
        let Witness { run, loop_start, pump } = &witness;
        let first = *run.states.first()?;
        if !starts.iter().any(|&start| contains(&self.system, terms, &start.into(), first)) {
            return None;
        }
        let labels = self.replay_run(terms, run)?;
        let mut last = *run.states.last()?;
        let goes_on = match (*loop_start, pump) {
            (None, _) => true,
            (Some(start), None) => start < run.moves.len() && run.states[start] == last,
            (Some(start), Some((_, rounds))) => {
                let rules = |moves: &[Move]| moves.iter().map(|step| step.rule).collect::<Vec<_>>();
                let mut repeats = |round: &Run| {
                    round.states.first()
                        == Some(&std::mem::replace(&mut last, *round.states.last().unwrap_or(&first)))
                        && rules(&round.moves) == rules(&run.moves[start..])
                        && self.replay_run(terms, round).is_some_and(|again| again == labels[start..])
                };
                start < run.moves.len() && !rounds.is_empty() && rounds.iter().all(&mut repeats)
            }
        };
        goes_on.then_some(Replayed { witness, labels, branches: Vec::new() })
    }

    /// The labels of the states of `run`, if each of its moves is a step.
    fn replay_run(&self, terms: &mut Terms, run: &Run) -> Option<Vec<Label>> {
        let system = &*self.system;
        if run.states.len() != run.moves.len() + 1
            || !run.states.iter().all(|&state| terms.is_ground(state) && terms.reduce(state) == state)
        {
            return None;
        }
        for (pair, step) in run.states.windows(2).zip(&run.moves) {
            let is_step = match step.rule {
                Some(rule) => system.rewrites_to(terms, pair[0], rule, step.values, pair[1]),
                None => pair[0] == pair[1] && is_deadlocked(system, terms, pair[0]),
            };
            is_step.then_some(())?;
        }
        let label = |&state: &Term| {
            self.predicates
                .iter()
                .map(|predicate: &Predicate| predicate.value(system, terms, state))
                .collect()
        };
        run.states.iter().map(label).collect()
    }
}

impl Temporal {
    fn is_refuted_by(&self, replayed: &Replayed) -> bool {
        let (Witness { run, loop_start, .. }, formula) =
            (&replayed.witness, self.formula.without_quantifiers());
        let value = |atom: usize, position: usize| {
            let (atom, step) = (&self.atoms[atom], run.moves.get(position));
            (step.is_some() || matches!(atom, Atom::Predicate(_)))
                .then(|| atom.holds(&replayed.labels[position], step.and_then(|step| step.rule)))
        };
        let Some(start) = *loop_start else { return refuted_by_prefix(&formula, run.states.len(), &value) };
        let holds = |atom: usize, position: usize| value(atom, position) == Some(true);
        let is_fair = self.fairness.iter().all(|fairness| {
            let round = start..run.moves.len();
            let enabled = round.clone().filter(|&position| holds(fairness.enabled, position)).count();
            enabled < if fairness.strong { 1 } else { round.len() }
                || round.clone().any(|position| holds(fairness.taken, position))
        });
        is_fair && !holds_on_lasso(&formula, run.moves.len(), start, &holds)
    }
}

/// Whether the ground `state` is certainly in `target`.
fn contains(system: &System, terms: &mut Terms, target: &Target, state: Term) -> bool {
    target.meet(&system.algebra, terms, &state.into()).list.iter().any(|case| {
        let State { term, constraints } = &case.state;
        constraints.is_empty()
            || Grounder::new(&system.algebra).first(terms, *term, constraints, WITNESS_FUEL).is_some()
    })
}

fn is_deadlocked(system: &System, terms: &mut Terms, state: Term) -> bool {
    let case = crate::narrow::Case::new(terms, state.into());
    system
        .stuck(terms, &case, &|_| true, &mut |_, _, is_certain| if is_certain { DONE } else { NEXT })
        .is_break()
}
