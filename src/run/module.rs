//! A module as commands use it: its store evaluates `modelCheck`, and its rules are compiled once.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use narrowfold_unify::limit::{self, Stop};
use narrowfold_unify::{Condition, Term, Terms};

use super::transcript::Printer;
use super::{Failure, model_check};
use crate::narrow::{Semantics, System};
use crate::prove::equation_name;
use crate::syntax::{Error, Slot, Token, Variables};
use crate::theory::{Rule, Theory};

/// What the modules of a session share.
#[derive(Default)]
pub(super) struct Environment {
    pub threads: usize,
    /// Why a `modelCheck` deep inside a reduction has stopped it.
    failure: Mutex<Option<Failure>>,
    /// The equation that applied last in a reduction that a limit stopped.
    suspect: Mutex<Option<String>>,
}

impl Environment {
    pub fn new(threads: usize) -> Self {
        Self { threads, ..Self::default() }
    }

    /// Unwinds as a limit does, since a reduction has no other way to fail.
    pub fn abandon(&self, failure: Failure) -> ! {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(failure);
        limit::stop(Stop::Interrupted)
    }

    pub fn take_failure(&self) -> Option<Failure> {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    pub fn take_suspect(&self) -> Option<String> {
        self.suspect.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}

pub(super) struct Module {
    pub theory: Arc<Theory>,
    pub environment: Arc<Environment>,
    pub terms: Terms,
    rewriting: OnceLock<Arc<System>>,
    narrowing: OnceLock<Arc<System>>,
}

/// `start <arrow> pattern such that conditions`, or the like.
pub(super) struct Query {
    pub terms: Terms,
    pub variables: Variables,
    pub left: Term,
    /// An index into the separators that were allowed.
    pub separator: usize,
    pub right: Term,
    pub conditions: Vec<Condition>,
}

/// A store with the terms of a command, their variables, and the index of the shape that fits with its terms.
pub(super) type Phrase = (Terms, Variables, (usize, Vec<Term>));

impl Module {
    pub fn new(theory: &Arc<Theory>, environment: &Arc<Environment>) -> Self {
        let mut terms = theory.terms.clone();
        model_check::install(theory, environment, &mut terms);
        let (rewriting, narrowing) = Default::default();
        Self { theory: Arc::clone(theory), environment: Arc::clone(environment), terms, rewriting, narrowing }
    }

    pub fn printer<'a>(&'a self, variables: &'a Variables) -> Printer<'a> {
        Printer { theory: &self.theory, variables }
    }

    /// The normal form of `term`. If a limit comes first, the equation that applied last is a suspect.
    pub fn reduce(&self, terms: &mut Terms, term: Term) -> Term {
        limit::catch(|| terms.reduce(term)).unwrap_or_else(|stop| {
            *self.environment.suspect.lock().unwrap_or_else(PoisonError::into_inner) =
                terms.last_equation().map(|equation| equation_name(&self.theory, equation));
            limit::stop(stop)
        })
    }

    /// The rules that Maude rewrites with: those that are not `nonexec`, and bind all their variables.
    pub fn rewriting(&self) -> &Arc<System> {
        self.rewriting.get_or_init(|| {
            let rules = self.theory.rules.iter().filter(|rule| !rule.nonexec && self.binds_all(rule));
            Arc::new(System::with_rules(
                &self.theory,
                self.terms.clone(),
                rules.cloned().collect(),
                Semantics::Maude,
            ))
        })
    }

    /// The rules that Maude narrows with.
    pub fn narrowing(&self) -> &Arc<System> {
        self.narrowing.get_or_init(|| {
            let rules = self.theory.rules.iter().filter(|rule| rule.narrowing && rule.conditions.is_empty());
            let rules = rules.cloned().collect();
            Arc::new(System::with_rules(
                &self.theory,
                self.unifying_store(),
                rules,
                Semantics::MaudeNarrowing,
            ))
        })
    }

    /// A store that unifies as Maude does.
    pub fn unifying_store(&self) -> Terms {
        let mut terms = self.terms.clone();
        terms.unify_by_marks_alone();
        terms
    }

    pub fn binds_all(&self, rule: &Rule) -> bool {
        bound_variables(&self.terms, rule.left, &rule.conditions).is_ok_and(|bound| {
            self.terms.variables(rule.right).iter().all(|variable| bound.contains(variable))
        })
    }

    pub fn parse_term(&self, store: &Terms, tokens: &[Token]) -> Result<(Terms, Variables, Term), Error> {
        let (terms, variables, parts) = self.parse_shapes(store, tokens, &[&[Slot::Term(None)]])?;
        Ok((terms, variables, parts.1[0]))
    }

    pub fn parse_shapes(&self, store: &Terms, tokens: &[Token], shapes: &[&[Slot]]) -> Result<Phrase, Error> {
        let (mut terms, mut variables) = (store.clone(), Variables::default());
        let parsed = self.theory.parse_shapes(&mut terms, &mut variables, tokens, shapes)?;
        Ok((terms, variables, (parsed.shape, parsed.terms)))
    }

    pub fn parse_query(&self, store: &Terms, tokens: &[Token], separators: &[&str]) -> Result<Query, Error> {
        let (mut terms, mut variables) = (store.clone(), Variables::default());
        let pair = self.theory.parse_pair(&mut terms, &mut variables, tokens, separators)?;
        let (left, separator, right, conditions) = (pair.left, pair.separator, pair.right, pair.conditions);
        Ok(Query { terms, variables, left, separator, right, conditions })
    }

    /// The variables that matching `pattern` and then the conditions of `query` binds.
    pub fn matched_variables(
        &self,
        query: &Query,
        pattern: Term,
        tokens: &[Token],
    ) -> Result<Vec<Term>, Error> {
        bound_variables(&query.terms, pattern, &query.conditions).map_err(|unbound| {
            let name = self.printer(&query.variables).term(&query.terms, unbound);
            Error::at_tokens(tokens, format!("the condition uses `{name}` before it is bound"))
        })
    }
}

/// The variables that matching `pattern` and then `conditions` binds, or one that is used before that.
fn bound_variables(terms: &Terms, pattern: Term, conditions: &[Condition]) -> Result<Vec<Term>, Term> {
    let mut bound = terms.variables(pattern).to_vec();
    for &condition in conditions {
        let (used, matched) = match condition {
            Condition::Match(pattern, subject) | Condition::Rewrite(subject, pattern) => {
                (vec![subject], Some(pattern))
            }
            _ => (condition.terms().collect(), None),
        };
        let mut used = used.into_iter().flat_map(|term| terms.variables(term));
        if let Some(unbound) = used.find(|variable| !bound.contains(variable)) {
            return Err(unbound);
        }
        for variable in matched.into_iter().flat_map(|pattern| terms.variables(pattern)) {
            if !bound.contains(&variable) {
                bound.push(variable);
            }
        }
    }
    Ok(bound)
}
