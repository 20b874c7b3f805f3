//! Replaces the observations in a term by their values, which are variables in a rule and ground in a run.

use narrowfold_unify::{Builtin, Op, Term, Terms, limit};
use rustc_hash::FxHashMap;

use super::logic;
use super::system::System;

/// How deeply the definitions of guards and their helpers are spelled out in a rule.
const MAX_UNFOLDING: usize = 6;

/// Why a term has no value.
#[derive(Clone, Copy)]
pub(super) enum Fault {
    /// An observer on a parameter that is not among the instances.
    Outside(Term),
    /// A state other than the present one.
    OtherState(Term),
    /// A call that no equation reduces.
    Stuck(Term),
}

pub(super) struct Evaluator<'a> {
    system: &'a System,
    /// The observed values of a state in a run; `None` in a rule.
    observed: Option<&'a [Term]>,
    unfolding: Vec<Op>,
    known: FxHashMap<Term, Result<Term, Fault>>,
}

impl<'a> Evaluator<'a> {
    pub fn new(system: &'a System, observed: Option<&'a [Term]>) -> Self {
        Self { system, observed, unfolding: Vec::new(), known: FxHashMap::default() }
    }

    /// In a rule, an observer whose parameters depend on the state stays, and so does a recursive function.
    pub fn evaluate(&mut self, terms: &mut Terms, term: Term) -> Result<Term, Fault> {
        limit::checkpoint();
        if terms.is_variable(term) {
            return Ok(term);
        } else if let Some(&known) = self.known.get(&term) {
            return known;
        }
        let outcome = limit::deeper(|| self.evaluate_call(terms, term));
        self.known.insert(term, outcome);
        outcome
    }

    fn evaluate_call(&mut self, terms: &mut Terms, term: Term) -> Result<Term, Fault> {
        let (builtin, arguments) = (terms.builtin(term), terms.argument_list(term));
        if terms.kind(term) == self.system.kind {
            return Err(Fault::OtherState(term));
        } else if terms.is_ground(term) && self.observed.is_some() {
            return Ok(terms.reduce(term));
        } else if builtin == Some(Builtin::IfThenElse) {
            let test = self.evaluate(terms, arguments[0])?;
            match terms.as_boolean(test) {
                Some(value) => return self.evaluate(terms, arguments[if value { 1 } else { 2 }]),
                None if self.observed.is_some() => return Err(self.stuck(terms, test)),
                None => {}
            }
        }
        let outcomes: Vec<Result<Term, Fault>> =
            arguments.iter().map(|&argument| self.evaluate(terms, argument)).collect();
        // An operand that decides a connective makes up for faults in the others.
        let is = |outcome: &Result<Term, Fault>, value| {
            outcome.is_ok_and(|term| terms.as_boolean(term) == Some(value))
        };
        match builtin {
            Some(Builtin::And) if outcomes.iter().any(|outcome| is(outcome, false)) => {
                return Ok(logic::truth(terms, false));
            }
            Some(Builtin::Or) if outcomes.iter().any(|outcome| is(outcome, true)) => {
                return Ok(logic::truth(terms, true));
            }
            Some(Builtin::Implies) if is(&outcomes[0], false) || is(&outcomes[1], true) => {
                return Ok(logic::truth(terms, true));
            }
            _ => {}
        }
        let values = outcomes.into_iter().collect::<Result<Vec<Term>, Fault>>()?;
        if let Some(test) = logic::compared_with_truth(terms, terms.op(term), &values) {
            return Ok(test);
        }
        match (builtin, &values[..]) {
            (Some(Builtin::And), _) => return Ok(logic::all(terms, &values)),
            (Some(Builtin::Or), _) => return Ok(logic::any(terms, &values)),
            (Some(Builtin::Not), &[operand]) => return Ok(logic::not(terms, operand)),
            (Some(Builtin::Implies), &[premise, conclusion]) => {
                match (terms.as_boolean(premise), terms.as_boolean(conclusion)) {
                    (Some(true), _) => return Ok(conclusion),
                    (_, Some(false)) => return Ok(logic::not(terms, premise)),
                    _ => {}
                }
            }
            _ => {}
        }
        let call = if values.is_empty() { term } else { terms.with_arguments(term, &values) };
        if !values.contains(&self.system.state) {
            Ok(if terms.is_ground(call) { terms.reduce(call) } else { call })
        } else if self.system.observers.contains(&terms.op(call)) {
            self.observe(terms, call)
        } else if self.observed.is_some() {
            self.apply_equations(terms, call)
        } else {
            self.unfold(terms, call)
        }
    }

    pub fn stuck(&self, terms: &Terms, term: Term) -> Fault {
        Fault::Stuck(self.system.constructors.stuck_call(terms, term).unwrap_or(term))
    }

    fn observe(&self, terms: &Terms, call: Term) -> Result<Term, Fault> {
        match self.system.slot_of_call.get(&call) {
            Some(&slot) => Ok(self.observed.map_or(self.system.slots[slot].variable, |values| values[slot])),
            None if terms.variable_bound(call) > 1 => Ok(call),
            None => Err(Fault::Outside(call)),
        }
    }

    fn apply_equations(&mut self, terms: &mut Terms, call: Term) -> Result<Term, Fault> {
        for case in self.system.cases(terms, call) {
            let test =
                case.condition.map_or(Ok(logic::truth(terms, true)), |test| self.evaluate(terms, test))?;
            if terms.as_boolean(test).ok_or_else(|| self.stuck(terms, test))? {
                return self.evaluate(terms, case.value);
            }
        }
        Err(Fault::Stuck(call))
    }

    /// The body of a function that one plain equation defines.
    fn unfold(&mut self, terms: &mut Terms, call: Term) -> Result<Term, Fault> {
        let op = terms.op(call);
        let may_unfold = self.system.equations(op).len() == 1
            && !self.unfolding.contains(&op)
            && self.unfolding.len() < MAX_UNFOLDING;
        let Some(case) =
            self.system.cases(terms, call).pop().filter(|case| may_unfold && case.condition.is_none())
        else {
            return Ok(call);
        };
        self.unfolding.push(op);
        let body = self.evaluate(terms, case.value);
        self.unfolding.pop();
        body
    }
}
