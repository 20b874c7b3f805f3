//! One rewrite rule for each instance of a transition.
//!
//! After Nakamura, Kong, Ogata and Futatsugi, "A Specification Translation from Behavioral
//! Specifications to Rewrite Specifications", sections 4 and 6.

use narrowfold_unify::{Builtin, Op, Term, Terms, limit};

use super::evaluate::{Evaluator, Fault};
use super::logic;
use super::membership::Membership;
use super::system::System;
use super::values::{coarsened_kinds, equality};
use crate::syntax::Error;

/// One conjunct of a rule's condition.
#[derive(Clone, Copy)]
pub(super) enum Test {
    Holds(Term),
    /// Gives parameters their values: a pattern, and the term that it must match.
    Match(Term, Term),
    /// Some equation gives the slot with this index a new value.
    Covers(usize, Term),
}

#[derive(Clone)]
pub(super) struct Rule {
    /// The transition on the state and its parameters, which are values, or variables that a match binds.
    pub call: Term,
    pub tests: Vec<Test>,
    /// The slots that may change, with their new values.
    pub updates: Vec<(usize, Term)>,
}

#[derive(Default)]
pub(super) struct Rules {
    pub list: Vec<Rule>,
    /// A sentence for each transition instance that has no rule although it may be enabled.
    pub left_out: Vec<String>,
}

enum Refusal {
    /// The instance needs this observation, which is not among the slots.
    Outside(Term),
    Error(Error),
}

impl Rules {
    /// The rules of each transition instance, which share a label.
    pub fn by_instance(&self) -> impl Iterator<Item = &[Rule]> {
        self.list.chunk_by(|a, b| a.call == b.call)
    }

    pub fn new(system: &System, terms: &mut Terms) -> Result<Self, Error> {
        let (mut rules, mut builder) =
            (Self::default(), Builder { system, evaluator: Evaluator::new(system, None), terms });
        for &transition in &system.transitions {
            for call in builder.calls(transition)? {
                limit::checkpoint();
                match builder.rule(call) {
                    Ok(Some(rule)) => {
                        rules.left_out.extend(builder.unmatched_values(&rule));
                        rules.list.extend(with_singletons(builder.terms, rule));
                    }
                    Ok(None) => {}
                    Err(Refusal::Error(error)) => return Err(error),
                    Err(Refusal::Outside(observation)) => {
                        let [call, observation] =
                            [call, observation].map(|term| system.show(builder.terms, term));
                        rules.left_out.push(format!(
                            "{call} is left out: it needs {observation}, which is outside the instances"
                        ));
                    }
                }
            }
        }
        Ok(rules)
    }
}

/// The element in a pattern that a [`Membership`] gave. The variable beside it is no parameter of `call`.
fn sought_element(terms: &Terms, call: Term, pattern: Term) -> Option<Term> {
    let &[a, b] = terms.arguments(pattern) else { return None };
    let is_rest = |part: Term| terms.variable_index(part) > Some(0) && terms.occurrences(part, call) == 0;
    let is_last = |part: Term| terms.variable_bound(part) == terms.variable_bound(pattern);
    let is_beyond = terms.variable_bound(pattern) > terms.variable_bound(call);
    [(a, b), (b, a)]
        .into_iter()
        .find(|&(_, rest)| is_beyond && is_rest(rest) && is_last(rest))
        .map(|(element, _)| element)
}

/// `rule`, and its versions for a collection of one element, where no identity can stand for the rest.
fn with_singletons(terms: &Terms, rule: Rule) -> Vec<Rule> {
    let mut versions = vec![rule.clone()];
    for (index, test) in rule.tests.iter().enumerate() {
        if let Test::Match(pattern, subject) = *test
            && let Some(element) = sought_element(terms, rule.call, pattern)
            && terms.identity(terms.op(pattern)).is_none()
        {
            for mut version in versions.clone() {
                limit::checkpoint();
                version.tests[index] = Test::Match(element, subject);
                versions.push(version);
            }
        }
    }
    versions
}

struct Builder<'a> {
    system: &'a System,
    evaluator: Evaluator<'a>,
    terms: &'a mut Terms,
}

impl Builder<'_> {
    /// The instances of `transition`. A parameter that its guard determines stays a variable.
    fn calls(&mut self, transition: Op) -> Result<Vec<Term>, Error> {
        let (system, first) = (self.system, self.system.slots.len() + 1);
        let domain = system.profile(self.terms, transition).0;
        let mut domains = Vec::new();
        for (position, &sort) in domain.iter().enumerate() {
            let indexes_slots = system
                .observers
                .iter()
                .any(|&observer| system.profile(self.terms, observer).0.contains(&sort));
            let stays = self.terms.signature().sorts().kind(sort) != system.kind
                && self.is_plain(transition, position);
            // A match finds one value, where the user's `_=_` may accept several.
            let is_coarse = coarsened_kinds(self.terms).contains(&self.terms.signature().sorts().kind(sort));
            domains.push(match system.values(self.terms, transition, sort) {
                Ok(values) if indexes_slots || is_coarse || !stays => values,
                Err(error) if !stays => return Err(error),
                _ => vec![self.terms.variable(first + position, sort)],
            });
        }
        // Each round gives values to one parameter that no guard determines, which may determine others.
        loop {
            let calls = system.apply_to_all(self.terms, transition, &domains)?;
            let mut open = Vec::new();
            for &call in &calls {
                if let Ok(guard) = self.guard(call)
                    && self.terms.as_boolean(guard) != Some(false)
                {
                    open.extend(self.solve(call, guard).1);
                }
            }
            let mut outcomes: Vec<_> = (0..domain.len())
                .filter(|&position| open.contains(&domains[position][0]))
                .map(|position| {
                    system.values(self.terms, transition, domain[position]).map(|values| (position, values))
                })
                .collect();
            outcomes.sort_by_key(Result::is_err);
            let Some((position, values)) = outcomes.into_iter().next().transpose()? else { return Ok(calls) };
            domains[position] = values;
        }
    }

    /// Whether every equation for `transition` takes any value of its sort at `position`.
    fn is_plain(&self, transition: Op, position: usize) -> bool {
        let (terms, sort) = (&*self.terms, self.system.profile(self.terms, transition).0[position]);
        terms.equations().iter().all(|equation| {
            let mut calls = terms
                .arguments(equation.left)
                .iter()
                .chain([&equation.left])
                .filter(|&&call| terms.op(call) == transition);
            calls.all(|&call| {
                let argument = terms.arguments(call)[position];
                terms.is_variable(argument)
                    && terms.signature().sorts().leq(sort, terms.sort(argument))
                    && terms.occurrences(argument, equation.left) == 1
            })
        })
    }

    fn evaluate(&mut self, equation: usize, term: Option<Term>) -> Result<Term, Refusal> {
        let Some(term) = term else { return Ok(logic::truth(self.terms, true)) };
        self.evaluator.evaluate(self.terms, term).map_err(|fault| match fault {
            Fault::Outside(observation) => Refusal::Outside(observation),
            Fault::OtherState(state) | Fault::Stuck(state) => {
                let message =
                    format!("this equation speaks of the state `{}`", self.system.show(self.terms, state));
                let help =
                    "the right side and the condition may observe only the state before the transition";
                Refusal::Error(self.system.at_equation(equation, message).help(help))
            }
        })
    }

    /// That no equation `t(S, ...) = S` applies.
    fn guard(&mut self, call: Term) -> Result<Term, Refusal> {
        let mut conjuncts = Vec::new();
        for case in self.system.cases(self.terms, call) {
            let condition = self.evaluate(case.equation, case.condition)?;
            conjuncts.extend(logic::conjuncts(self.terms, condition, false));
        }
        Ok(logic::all(self.terms, &conjuncts))
    }

    /// `guard` as tests in an order that binds the parameters of `call`, and those that stay unbound.
    fn solve(&mut self, call: Term, guard: Term) -> (Vec<Test>, Vec<Term>) {
        let mut open = self.system.parameters(self.terms, call);
        open.retain(|&parameter| self.terms.is_variable(parameter));
        let mut fresh = self.system.slots.len() + 1 + self.terms.arguments(call).len();
        let (mut waiting, mut tests) = (logic::conjuncts(self.terms, guard, true), Vec::new());
        loop {
            let is_closed = |terms: &Terms, term: Term| {
                terms.variables(term).iter().all(|variable| !open.contains(variable))
            };
            let ready: Vec<Term> =
                waiting.extract_if(.., |conjunct| is_closed(self.terms, *conjunct)).collect();
            let ready = logic::all(self.terms, &ready);
            tests.extend((self.terms.as_boolean(ready) != Some(true)).then_some(Test::Holds(ready)));
            let solvable = waiting.iter().enumerate().find_map(|(index, &conjunct)| {
                let (a, b) = self.sides(conjunct)?;
                let fits = |&(pattern, subject): &(Term, Term)| {
                    is_closed(self.terms, subject) && self.is_pattern(pattern)
                };
                [(a, b), (b, a)].into_iter().find(fits).map(|sides| (index, sides))
            });
            let (pattern, subject) = if let Some((index, sides)) = solvable {
                waiting.remove(index);
                sides
            } else {
                let fits = |found: &Membership| {
                    is_closed(self.terms, found.collection) && self.is_pattern(found.element)
                };
                let mut memberships =
                    waiting.iter().filter_map(|&conjunct| Membership::of(self.system, self.terms, conjunct));
                let Some(Membership { element, collection, union }) = memberships.find(fits) else {
                    return (tests, open);
                };
                let others = self.terms.variable(fresh, self.system.profile(self.terms, union).1);
                fresh += 1;
                (self.terms.apply(union, &[element, others]), collection)
            };
            open.retain(|&parameter| self.terms.occurrences(parameter, pattern) == 0);
            tests.push(Test::Match(pattern, subject));
        }
    }

    /// The sides of `a == b` or `a = b`.
    fn sides(&self, conjunct: Term) -> Option<(Term, Term)> {
        let (terms, op) = (&*self.terms, self.terms.op(conjunct));
        let &[a, b] = terms.arguments(conjunct) else { return None };
        // A match would pass over an equation such as `(none = none) = false`.
        let is_irreflexive = |&index: &usize| {
            let equation = &terms.equations()[index];
            matches!(terms.arguments(equation.left), [a, b] if a == b)
                && terms.as_boolean(equation.right) != Some(true)
        };
        let is_equality = equality(terms.signature(), terms.kind(a)) == Some(op)
            && !self.system.equations(op).iter().any(is_irreflexive);
        (is_equality || terms.builtin(conjunct) == Some(Builtin::Equal)).then_some((a, b))
    }

    fn is_pattern(&self, term: Term) -> bool {
        let (terms, mut is_pattern) = (&*self.terms, true);
        terms.walk(term, |part| {
            let is_leaf = terms.is_variable(part) || terms.is_ground(part);
            is_pattern &= is_leaf
                || self.system.constructors.contains(terms.op(part))
                || terms.builtin(part) == Some(Builtin::Successor);
            !is_leaf
        });
        is_pattern
    }

    /// Matching finds only the parameters that spell a value as it stands, not all that equal it.
    fn unmatched_values(&self, rule: &Rule) -> Option<String> {
        let (terms, mut is_partial) = (&*self.terms, false);
        for test in &rule.tests {
            let &Test::Match(pattern, _) = test else { continue };
            let element = sought_element(terms, rule.call, pattern);
            is_partial |= element.is_some() && coarsened_kinds(terms).contains(&terms.kind(pattern));
            let pattern = element.unwrap_or(pattern);
            is_partial |= coarsened_kinds(terms).contains(&terms.kind(pattern));
            terms.walk(pattern, |part| {
                is_partial |= !terms.is_variable(part) && !self.system.equations(terms.op(part)).is_empty();
                true
            });
        }
        let call = is_partial.then(|| self.system.show(terms, rule.call))?;
        Some(format!(
            "{call} is left out for any parameters that meet its guard only by way of an equation on constructors"
        ))
    }

    /// `None` if the instance is never enabled.
    fn rule(&mut self, call: Term) -> Result<Option<Rule>, Refusal> {
        let guard = self.guard(call)?;
        if self.terms.as_boolean(guard) == Some(false) {
            return Ok(None);
        }
        let mut rule = Rule { call, tests: self.solve(call, guard).0, updates: Vec::new() };
        for (index, slot) in self.system.slots.iter().enumerate() {
            let observation = self.system.on_state(self.terms, slot.call, call);
            let (value, covered) = self.update(observation, guard)?;
            rule.updates.extend((value != slot.variable).then_some((index, value)));
            rule.tests.extend(
                (!logic::entails(self.terms, guard, covered)).then_some(Test::Covers(index, covered)),
            );
        }
        Ok(Some(rule))
    }

    /// The value of `observation` where `guard` holds, and the condition under which it has one.
    fn update(&mut self, observation: Term, guard: Term) -> Result<(Term, Term), Refusal> {
        let (mut conditions, mut values) = (Vec::new(), Vec::new());
        for case in self.system.cases(self.terms, observation) {
            let condition = self.evaluate(case.equation, case.condition)?;
            let negation = logic::not(self.terms, condition);
            let is_certain = logic::entails(self.terms, guard, condition);
            if is_certain || !logic::entails(self.terms, guard, negation) {
                conditions.push(condition);
                values.push(self.evaluate(case.equation, Some(case.value))?);
            }
            if is_certain {
                break;
            }
        }
        let (kind, covered) = (self.terms.kind(observation), logic::any(self.terms, &conditions));
        let branch =
            self.terms.signature().find("if_then_else_fi", &[self.terms.kind(covered), kind, kind], kind);
        let Some((last, branch)) = values.pop().zip(branch) else {
            return Err(Refusal::Error(undefined(self.system, self.terms, observation)));
        };
        let choose = |rest: Term, (&value, &condition): (&Term, &Term)| {
            self.terms.apply(branch, &[condition, value, rest])
        };
        Ok((values.iter().zip(&conditions).rev().fold(last, choose), covered))
    }
}

/// The error for an observer on a transition or an initial state to which no equation applies.
pub(super) fn undefined(system: &System, terms: &Terms, observation: Term) -> Error {
    let state = terms.arguments(observation).iter().find(|&&argument| terms.kind(argument) == system.kind);
    let (observer, maker) = (terms.op(observation), terms.op(*state.unwrap_or(&observation)));
    let [observer, name] = [observer, maker].map(|op| terms.signature().name(op));
    system
        .at_operator(maker, format!("the observer `{observer}` is left undefined for `{name}`"))
        .help(format!("add an equation for `{}`", system.show(terms, observation)))
}
