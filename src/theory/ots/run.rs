//! Runs the rules on ground states, in CafeOBJ's terms.
//!
//! In a rewrite theory a guard that is stuck simply fails. This finds such states, so that they are
//! reported instead, and it recovers the parameters of each step of a counterexample.

use narrowfold_unify::{Flow, Substitution, Term, Terms, limit};
use rustc_hash::FxHashSet;

use super::evaluate::{Evaluator, Fault};
use super::rules::{Rule, Test, undefined};
use super::system::System;
use crate::syntax::Error;

/// The most steps of a run that an error shows.
const MAX_SHOWN: usize = 2000;

/// A state, as CafeOBJ writes it and as its observers see it.
#[derive(Clone)]
pub(super) struct State {
    pub term: Term,
    pub observed: Vec<Term>,
}

/// A Boolean operator on the state and on values of its other parameters.
pub(super) struct Claim {
    pub call: Term,
    /// The call in terms of the slots.
    pub body: Term,
}

impl State {
    /// The state that the ground `term` stands for.
    pub fn of(system: &System, terms: &mut Terms, term: Term) -> Result<Self, Error> {
        let mut state = Self { term, observed: Vec::new() };
        for (index, slot) in system.slots.iter().enumerate() {
            let observation = system.on_state(terms, slot.call, term);
            let value = terms.reduce(observation);
            if value == observation {
                return Err(undefined(system, terms, observation));
            }
            state.observed.push(state.checked(system, terms, index, observation, value)?);
        }
        Ok(state)
    }

    fn bindings(&self) -> Substitution {
        let mut bindings = Substitution::new();
        (1..).zip(&self.observed).for_each(|(index, &value)| bindings.bind(index, value));
        bindings
    }

    /// The normal form of `term`, which is part of the meaning of `subject`.
    fn evaluate(
        &self,
        system: &System,
        terms: &mut Terms,
        subject: Term,
        term: Term,
        bindings: &Substitution,
    ) -> Result<Term, Error> {
        let instance = terms.substitute(term, bindings);
        if terms.is_ground(instance) {
            return Ok(terms.reduce(instance));
        }
        let outcome = Evaluator::new(system, Some(&self.observed)).evaluate(terms, instance);
        outcome.map_err(|fault| self.complain(system, terms, subject, fault))
    }

    fn decide(
        &self,
        system: &System,
        terms: &mut Terms,
        subject: Term,
        term: Term,
        bindings: &Substitution,
    ) -> Result<bool, Error> {
        let value = self.evaluate(system, terms, subject, term, bindings)?;
        let stuck = || Fault::Stuck(system.constructors.stuck_call(terms, value).unwrap_or(value));
        terms.as_boolean(value).ok_or_else(|| self.complain(system, terms, subject, stuck()))
    }

    /// `value`, if the slot with this index can hold it.
    fn checked(
        &self,
        system: &System,
        terms: &Terms,
        slot: usize,
        observation: Term,
        value: Term,
    ) -> Result<Term, Error> {
        let sort = terms.sort(system.slots[slot].variable);
        if let Some(call) = system.constructors.stuck_call(terms, value) {
            return Err(self.complain(system, terms, observation, Fault::Stuck(call)));
        } else if !terms.has_sort(value, sort) {
            let [call, value] = [observation, value].map(|term| system.show(terms, term));
            let message = format!(
                "`{call}` is `{value}`, which is not of the sort `{}`",
                terms.signature().sorts().name(sort)
            );
            return Err(self.noted(system, terms, system.at_operator(terms.op(observation), message)));
        }
        Ok(value)
    }

    fn complain(&self, system: &System, terms: &Terms, subject: Term, fault: Fault) -> Error {
        let (Fault::Outside(cause) | Fault::OtherState(cause) | Fault::Stuck(cause)) = fault;
        let (op, [call, cause]) = (terms.op(subject), [subject, cause].map(|term| system.show(terms, term)));
        let call = if system.transitions.contains(&op) {
            format!("the guard of `{call}`")
        } else {
            format!("`{call}`")
        };
        let (message, help) = match fault {
            Fault::Outside(_) => (
                format!("{call} cannot be resolved: it needs `{cause}`, which is outside the instances"),
                "add the value with --instantiate, or keep the observation from being made",
            ),
            Fault::OtherState(_) => {
                (format!("{call} speaks of the state `{cause}`"), "it may observe only the present state")
            }
            Fault::Stuck(_) => (
                format!("{call} is stuck: no equation reduces `{cause}`"),
                "add an equation for it, or mark its operator `{constr}` if it is a value",
            ),
        };
        self.noted(system, terms, system.at_operator(op, message).help(help))
    }

    fn noted(&self, system: &System, terms: &Terms, error: Error) -> Error {
        match terms.size(self.term) <= MAX_SHOWN {
            true => error.note(format!("in the reachable state S = {}", system.show(terms, self.term))),
            false => error,
        }
    }

    /// The first of `claims` that is false here.
    pub fn refutes(
        &self,
        system: &System,
        terms: &mut Terms,
        claims: &[Claim],
    ) -> Result<Option<Term>, Error> {
        let (bindings, mut failure) = (self.bindings(), None);
        for claim in claims {
            match self.decide(system, terms, claim.call, claim.body, &bindings) {
                Ok(true) => {}
                Ok(false) => return Ok(Some(claim.call)),
                Err(error) => failure = failure.or(Some(error)),
            }
        }
        failure.map_or(Ok(None), Err)
    }

    /// The states that `rules` lead to.
    pub fn successors(
        &self,
        system: &System,
        terms: &mut Terms,
        rules: &[Rule],
    ) -> Result<Vec<State>, Error> {
        let (bindings, mut successors) = (self.bindings(), Vec::new());
        for rule in rules {
            limit::checkpoint();
            self.fire(system, terms, (rule, &rule.tests), &bindings, &mut successors)?;
        }
        Ok(successors)
    }

    fn fire(
        &self,
        system: &System,
        terms: &mut Terms,
        (rule, tests): (&Rule, &[Test]),
        bindings: &Substitution,
        successors: &mut Vec<State>,
    ) -> Result<(), Error> {
        for (position, test) in tests.iter().enumerate() {
            match *test {
                Test::Holds(test) if !self.decide(system, terms, rule.call, test, bindings)? => return Ok(()),
                Test::Covers(slot, test) if !self.decide(system, terms, rule.call, test, bindings)? => {
                    let call = terms.substitute(rule.call, bindings);
                    let observation = system.on_state(terms, system.slots[slot].call, call);
                    return Err(self.noted(system, terms, undefined(system, terms, observation)));
                }
                Test::Holds(_) | Test::Covers(..) => {}
                Test::Match(pattern, subject) => {
                    let value = self.evaluate(system, terms, rule.call, subject, bindings)?;
                    if let Some(call) = system.constructors.stuck_call(terms, value) {
                        return Err(self.complain(system, terms, rule.call, Fault::Stuck(call)));
                    }
                    let mut solutions = Vec::new();
                    let _ =
                        terms.for_each_match(pattern, value, &mut bindings.clone(), &mut |_, solution| {
                            solutions.push(solution.clone());
                            Flow::Continue(())
                        });
                    let rest = (rule, &tests[position + 1..]);
                    return solutions.iter().try_for_each(|solution| {
                        limit::deeper(|| self.fire(system, terms, rest, solution, successors))
                    });
                }
            }
        }
        let call = terms.substitute(rule.call, bindings);
        let mut next =
            State { term: system.on_state(terms, call, self.term), observed: self.observed.clone() };
        for &(slot, value) in &rule.updates {
            let observation = system.on_state(terms, system.slots[slot].call, call);
            let value = self.evaluate(system, terms, observation, value, bindings)?;
            next.observed[slot] = self.checked(system, terms, slot, observation, value)?;
        }
        successors.push(next);
        Ok(())
    }
}

/// A breadth-first walk over the reachable states, which can be taken up again.
#[derive(Default)]
pub(super) struct Walk {
    /// Each state's term, and the tuple of its observed values.
    pending: std::collections::VecDeque<(Term, Term)>,
    seen: FxHashSet<Term>,
}

impl Walk {
    /// Whether the state is new.
    pub fn add(&mut self, terms: &mut Terms, state: &State) -> bool {
        let observed = terms.tuple(&state.observed);
        let is_new = self.seen.insert(observed);
        self.pending.extend(is_new.then_some((state.term, observed)));
        is_new
    }

    /// The next state, unless more than `most` have been seen.
    pub fn next(&mut self, terms: &Terms, most: usize) -> Option<State> {
        let (term, observed) = (self.seen.len() <= most).then(|| self.pending.pop_front())??;
        Some(State { term, observed: terms.arguments(observed).to_vec() })
    }
}
