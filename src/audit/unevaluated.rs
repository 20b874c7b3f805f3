//! Calls that stay in a state. A variable stands for constructor terms only, so a pattern with a
//! variable in the place of such a call does not speak for that state.

use narrowfold_unify::{Builtin, Condition, Substitution, Term, Terms, limit};

use super::auditor::Auditor;
use super::positions::has_part;
use super::reach::{Reach, is_satisfaction};
use super::wording::{condition_of, list_of};
use crate::narrow::{Case, Form, NEXT, Target};

/// A call that is evaluated if the conditions hold.
type Site = (Term, Vec<Condition>);

impl Auditor<'_> {
    /// Says so if the strategy of a constructor keeps a call from being evaluated, in one of the
    /// `initial` states or in what a rule or an equation in `reach` builds.
    pub fn delayed_call(&self, terms: &Terms, initial: &[Term], reach: &Reach) -> Option<String> {
        let is_call = |part: Term| !terms.is_variable(part) && !self.is_data(terms.op(part));
        let delays = |part: Term| {
            let strategy = &terms.signature().attributes(terms.op(part)).strategy;
            let is_delayed = |(at, &argument): (usize, &Term)| {
                !strategy.contains(&(at + 1)) && has_part(terms, argument, is_call)
            };
            !strategy.is_empty()
                && self.is_data(terms.op(part))
                && terms.arguments(part).iter().enumerate().any(is_delayed)
        };
        let results = reach.equations().map(|index| terms.equations()[index].right);
        let mut lazy = None;
        for term in self.system.rules.iter().map(|rule| rule.right).chain(results).chain(initial.to_vec()) {
            terms.walk(term, |part| {
                lazy = lazy.or_else(|| delays(part).then(|| terms.op(part)));
                true
            });
        }
        lazy.map(|op| format!("The strategy of {} leaves calls in the states.", list_of(terms, [op])))
    }

    /// Patterns of the states that hold a call with no value, among the `initial` ones, or that have a
    /// step which makes one. Calls that only equations make are not followed.
    pub fn undefined_steps(&self, terms: &mut Terms, initial: &[Term]) -> Vec<Target> {
        self.begin_check();
        let mut targets = Vec::new();
        for &state in initial {
            let state = terms.simplify(state);
            if has_part(terms, state, |part| terms.is_ground(part) && self.must_have_value(terms, part)) {
                targets.push(Target::from(state));
            }
        }
        let kind = initial.first().map(|&state| terms.kind(state));
        for form in self.system.forms.iter().filter(|form| !form.is_for_variables) {
            let rewrites =
                form.conditions.iter().any(|condition| matches!(condition, Condition::Rewrite(..)));
            if rewrites || Some(terms.kind(form.left)) != kind {
                continue;
            }
            let mut sites = Vec::new();
            for &condition in &form.conditions {
                if let Condition::Match(_, subject) = condition {
                    self.add_sites(terms, subject, &form.conditions, &mut sites);
                }
            }
            let right = self.attempt(|| terms.simplify(form.right)).unwrap_or(form.right);
            self.add_sites(terms, right, &form.conditions, &mut sites);
            for site in sites {
                let mut cases = Vec::new();
                self.attempt(|| {
                    self.algebra.irreducible(terms, site.0, &mut |_, case, is_exact| {
                        cases.extend(is_exact.then_some(case));
                        NEXT
                    })
                });
                targets.extend(cases.iter().filter_map(|case| source_of(terms, form, &site, case)));
            }
        }
        targets
    }

    /// Whether `term` is a call that would pass for a value of its sort if no equation applied.
    fn must_have_value(&self, terms: &Terms, term: Term) -> bool {
        let (op, signature) = (terms.op(term), terms.signature());
        !terms.clauses(op).is_empty()
            && terms.builtin(term).is_none()
            && !is_satisfaction(terms, op)
            && !signature.sorts().is_kind(terms.sort(term))
            && self.algebra.inhabitants.generators().iter().all(|generator| generator.op != op)
            && !signature.declarations(op).iter().any(|declaration| self.builds_data(terms, op, declaration))
    }

    fn add_sites(&self, terms: &mut Terms, term: Term, conditions: &[Condition], sites: &mut Vec<Site>) {
        if self.must_have_value(terms, term) {
            sites.push((term, conditions.to_vec()));
        }
        let (parts, strategy) =
            (terms.argument_list(term), terms.signature().attributes(terms.op(term)).strategy.clone());
        for (at, &part) in parts.iter().enumerate() {
            let mut conditions = conditions.to_vec();
            if terms.builtin(term) == Some(Builtin::IfThenElse) && at > 0 {
                conditions.extend(terms.boolean(at == 1).map(|value| Condition::Equal(parts[0], value)));
            } else if !strategy.is_empty() && strategy[0] != at + 1 {
                continue;
            }
            limit::deeper(|| self.add_sites(terms, part, &conditions, sites));
        }
    }
}

/// The states from which `form` makes the call of `site` with arguments in `case`.
fn source_of(terms: &mut Terms, form: &Form, (call, conditions): &Site, case: &Case) -> Option<Target> {
    let all: Vec<Term> =
        conditions.iter().flat_map(|condition| condition.terms()).chain([form.left, *call]).collect();
    let (all, mut values) = (terms.tuple(&all), Substitution::new());
    for variable in terms.variables(all) {
        // The new variables of the case are only kept apart from those of the call.
        let value = match terms.occurrences(variable, *call) {
            0 => terms.shift(variable, case.fresh),
            _ => terms.substitute(variable, &case.substitution),
        };
        values.bind(terms.variable_index(variable)?, value);
    }
    let mut conditions: Vec<Condition> =
        conditions.iter().map(|condition| condition.map(|side| terms.substitute(side, &values))).collect();
    for &literal in &case.state.constraints {
        conditions.push(condition_of(terms, literal)?);
    }
    Some(Target { pattern: terms.substitute(form.left, &values), conditions })
}
