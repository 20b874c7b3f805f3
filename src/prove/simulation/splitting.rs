//! Case analysis for a goal that the solver leaves open.

use std::collections::VecDeque;

use narrowfold_unify::{Role, Sort, Substitution, Term, Terms, limit};
use rustc_hash::FxHashMap;

use super::inversion::invert;
use crate::narrow::{Algebra, Case, Literal, State};

/// The splits for one goal, and on one branch of it.
const MAX_SPLITS: usize = 200;
const MAX_DEPTH: usize = 8;
/// An analysis that leaves more cases than this is of no help to a reader.
const MAX_LEFT: usize = 6;

/// Gives cases that hold every instance of a case for which it cannot show the goal.
pub(super) type Attempt<'a> = &'a mut dyn FnMut(&mut Terms, &Case) -> Vec<Case>;

pub(crate) struct Splitter {
    pub(super) algebra: Algebra,
    /// Patterns such as `X + X` and `X + X + i`, which the theory uses and which cover their sort.
    pub(super) schemes: FxHashMap<Sort, Vec<Term>>,
    /// By operator: its equations apply to all its calls.
    pub(super) is_covered: Vec<bool>,
    /// By operator: so do those of every function that it leads to.
    pub(super) is_total: Vec<bool>,
}

impl Splitter {
    /// The cases of `case` in which `goals` hold, with each call that they give a value replaced by
    /// it. `None` if some may be missing.
    pub(super) fn narrowed(&self, terms: &mut Terms, case: &Case, goals: &[Literal]) -> Option<Vec<Case>> {
        let mut cases =
            Some(self.algebra.refine(terms, case, goals)).filter(|cases| cases.gap.is_none())?.list;
        for Case { state, .. } in &mut cases {
            for &literal in &state.constraints {
                if let Literal::Equal(call, value) = literal
                    && terms.role(call) == Role::Function
                    && !terms.has_calls(value)
                {
                    let replaced = replace(terms, state.term, call, value);
                    state.term = terms.simplify(replaced);
                }
            }
        }
        Some(cases)
    }

    /// Cases that hold every instance of `start` for which `attempt` fails, however far they are split.
    pub(super) fn discharge(&self, terms: &mut Terms, start: &Case, attempt: Attempt) -> Vec<Case> {
        let mut left = Vec::new();
        for case in attempt(terms, start) {
            let (mut pending, mut open, mut splits) = (VecDeque::from([(case.clone(), 0)]), Vec::new(), 0);
            while let Some((part, depth)) = pending.pop_back().filter(|_| open.len() <= MAX_LEFT) {
                splits += 1;
                match (splits <= MAX_SPLITS && depth < MAX_DEPTH).then(|| self.split(terms, &part)).flatten()
                {
                    Some(parts) => parts.iter().for_each(|part| {
                        pending.extend(attempt(terms, part).into_iter().map(|rest| (rest, depth + 1)))
                    }),
                    None => open.push((part, depth)),
                }
            }
            // Cases at the bound on the depth are the ragged end of an induction.
            match open.len() <= MAX_LEFT && open.iter().all(|&(_, depth)| depth < MAX_DEPTH) {
                true => left.extend(open.into_iter().rev().map(|(part, _)| part)),
                false => left.push(case),
            }
        }
        left
    }

    /// Cases that cover `case`, and in which some call or sum may get further.
    fn split(&self, terms: &mut Terms, case: &Case) -> Option<Vec<Case>> {
        let (whole, mut calls) = (case.state.to_term(terms), Vec::new());
        terms.walk(whole, |part| {
            let is_call = terms.role(part) != Role::Constructor
                && !terms.is_variable(part)
                && terms.builtin(part).is_none();
            calls.extend((is_call && !terms.is_ground(part)).then_some(part));
            !terms.is_ground(part)
        });
        let stuck = terms.tuple(&calls);
        if let Some(cases) = self
            .by_scheme(terms, case, stuck)
            .or_else(|| self.by_value(terms, case, &calls))
            .or_else(|| invert(self, terms, case))
            .or_else(|| self.by_scheme(terms, case, whole))
        {
            return Some(cases);
        }
        self.by_generators(terms, case, stuck)
    }

    /// Splits a variable of `part`: the oldest, so that none is split for ever, but an element before a list.
    pub(super) fn by_generators(&self, terms: &mut Terms, case: &Case, part: Term) -> Option<Vec<Case>> {
        let (signature, inhabitants, mut variables) =
            (terms.signature().clone(), &self.algebra.inhabitants, terms.variables(part));
        let is_list = |sort: Sort| {
            inhabitants.generators_of(&signature, sort).any(|generator| signature.axioms(generator.op).assoc)
        };
        variables.sort_by_key(|&variable| (is_list(terms.sort(variable)), terms.variable_index(variable)));
        variables.into_iter().find_map(|variable| {
            let mut case = case.clone();
            let shapes = inhabitants.split(terms, variable, &mut case.fresh)?;
            self.each_of(terms, &case, variable, &shapes)
        })
    }

    /// Splits the oldest variable of `part` that has a scheme.
    pub(super) fn by_scheme(&self, terms: &mut Terms, case: &Case, part: Term) -> Option<Vec<Case>> {
        let variables = terms
            .variables(part)
            .into_iter()
            .filter(|&variable| self.schemes.contains_key(&terms.sort(variable)));
        let variable = variables.min_by_key(|&variable| terms.variable_index(variable))?;
        let shapes: Vec<Term> =
            self.schemes[&terms.sort(variable)].iter().map(|&shape| terms.shift(shape, case.fresh)).collect();
        self.each_of(terms, case, variable, &shapes)
    }

    /// Splits on the value of a total recursive call that has only a few.
    fn by_value(&self, terms: &mut Terms, case: &Case, calls: &[Term]) -> Option<Vec<Case>> {
        calls.iter().rev().find_map(|&call| {
            let has_value = |literal: &Literal| matches!(*literal, Literal::Equal(known, value) if known == call && terms.is_ground(value));
            let mut is_total = self.algebra.is_recursive(terms.op(call)) && !case.state.constraints.iter().any(has_value);
            terms.walk(call, |part| {
                is_total &= terms.is_variable(part) || self.has_values(terms, terms.op(part));
                is_total
            });
            let values = is_total.then(|| self.algebra.inhabitants.enumerate(terms, terms.sort(call)))??;
            self.each_of(terms, case, call, &values)
        })
    }

    pub(super) fn each_of(
        &self,
        terms: &mut Terms,
        case: &Case,
        part: Term,
        values: &[Term],
    ) -> Option<Vec<Case>> {
        let cases = values.iter().map(|&value| self.narrowed(terms, case, &[Literal::Equal(part, value)]));
        Some(cases.collect::<Option<Vec<_>>>()?.concat())
    }
}

/// The instances of `term` under the constraints of `case`, with nothing bound yet.
pub(super) fn restart(case: &Case, term: Term) -> Case {
    let state = State { term, constraints: case.state.constraints.clone() };
    Case { substitution: Substitution::new(), state, fresh: case.fresh }
}

fn replace(terms: &mut Terms, term: Term, call: Term, value: Term) -> Term {
    match terms.has_calls(term) {
        _ if term == call => value,
        true => limit::deeper(|| terms.map_arguments(term, |terms, part| replace(terms, part, call, value))),
        false => term,
    }
}
