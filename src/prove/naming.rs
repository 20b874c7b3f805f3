//! Names for the variables of a pattern, borrowed from what the user wrote in the same places.

use narrowfold_unify::{Term, Terms, limit};

use super::problem::Problem;
use crate::narrow::State;
use crate::syntax::Variables;

/// A name for each variable, by index, as far as one has been found.
struct Naming<'a> {
    terms: &'a Terms,
    names: Vec<Option<String>>,
}

impl Problem {
    /// Distinct names for the variables of `state`, each followed by `suffix`: those that the initial patterns
    /// and the rules use at the same places, or else the initial of the sort.
    pub(super) fn names_for(&self, terms: &Terms, state: &State, suffix: &str) -> Variables {
        let mut naming = Naming { terms, names: vec![None; state.variable_bound(terms)] };
        let rules = self.system.rules.iter().map(|rule| (rule.left, &rule.source.variables));
        for (model, names) in self.initial.iter().map(|&pattern| (pattern, &self.variables)).chain(rules) {
            naming.borrow(state.term, model, names);
        }
        let mut sorts = vec![terms.sort(state.term); naming.names.len()];
        let sides = state.constraints.iter().flat_map(|literal| <[Term; 2]>::from(literal.sides()));
        for variable in [state.term].into_iter().chain(sides).flat_map(|part| terms.variables(part)) {
            let sort = terms.signature().sorts().name(terms.sort(variable));
            let initial = sort.chars().find(char::is_ascii_alphabetic).unwrap_or('X').to_ascii_uppercase();
            naming.give(variable, &initial.to_string());
            sorts[terms.variable_index(variable).unwrap_or(0)] = terms.sort(variable);
        }
        let mut table = Variables::default();
        for (name, sort) in naming.names.into_iter().zip(sorts) {
            table.push(name.unwrap_or_default() + suffix, sort);
        }
        table
    }
}

impl Naming<'_> {
    /// Gives `variable` the `name`, numbered if that is taken, unless it has one.
    fn give(&mut self, variable: Term, name: &str) {
        let Some(index) = self.terms.variable_index(variable).filter(|&at| self.names[at].is_none()) else {
            return;
        };
        let mut candidates =
            [name.to_owned()].into_iter().chain((1..).map(|number| format!("{name}{number}")));
        self.names[index] = candidates.find(|name| !self.names.iter().flatten().any(|taken| taken == name));
    }

    fn borrow(&mut self, term: Term, model: Term, names: &Variables) {
        let terms = self.terms;
        let (parts, models) = (terms.arguments(term), terms.arguments(model));
        if let Some(name) = terms.variable_index(model).and_then(|index| names.name(index)) {
            let fits = |variable: &Term| terms.sort(*variable) == terms.sort(model);
            terms
                .variables(term)
                .into_iter()
                .filter(fits)
                .take(1)
                .for_each(|variable| self.give(variable, name));
        } else if terms.op(term) == terms.op(model) && !terms.axioms(term).assoc {
            limit::deeper(|| {
                parts.iter().zip(models).for_each(|(&part, &model)| self.borrow(part, model, names))
            });
        } else if terms.axioms(model).assoc || terms.axioms(term).assoc {
            let op = if terms.axioms(model).assoc { terms.op(model) } else { terms.op(term) };
            for &part in terms.elements(op, &term) {
                for &model in
                    terms.elements(op, &model).iter().filter(|&&model| terms.op(model) == terms.op(part))
                {
                    limit::deeper(|| self.borrow(part, model, names));
                }
            }
        }
    }
}
