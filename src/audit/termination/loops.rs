//! A witness against termination: a call that leads to an instance of itself.

use std::collections::VecDeque;

use narrowfold_unify::{Substitution, Term, Terms, limit};

use super::calls::Call;
use crate::audit::auditor::Auditor;
use crate::audit::positions::parts;
use crate::narrow::{Case, DONE, Literal, NEXT, State};

/// The chains of calls that are tried.
const MAX_CHAINS: usize = 200;

impl Auditor<'_> {
    /// Joins `calls` into chains by unification, shortest first, until one can repeat for ever.
    pub(super) fn find_loop(&self, terms: &mut Terms, calls: &[Call]) -> Option<String> {
        let certain = || calls.iter().filter(|call| call.is_certain);
        let mut chains: VecDeque<Call> = certain().cloned().collect();
        for _ in 0..MAX_CHAINS {
            let chain = chains.pop_front()?;
            if let Some(witness) = self.repetition(terms, &chain) {
                return Some(witness);
            }
            for next in certain().take(MAX_CHAINS.saturating_sub(chains.len())) {
                limit::checkpoint();
                let offset = chain.variable_bound;
                let [left, target] = [next.left, next.target].map(|term| terms.shift(term, offset));
                let guards: Vec<Literal> =
                    next.guards.iter().map(|guard| guard.map(|side| terms.shift(side, offset))).collect();
                if terms.kind(left) != terms.kind(chain.target) {
                    continue;
                }
                for unifier in terms.unify(&[(chain.target, left)], offset + next.variable_bound).unifiers {
                    let mut apply = |term: Term| terms.substitute(term, &unifier.substitution);
                    let guards =
                        chain.guards.iter().chain(&guards).map(|guard| guard.map(&mut apply)).collect();
                    let (left, target) = (apply(chain.left), apply(target));
                    chains.push_back(Call { left, target, guards, variable_bound: unifier.fresh, ..chain });
                }
            }
        }
        None
    }

    fn repetition(&self, terms: &mut Terms, chain: &Call) -> Option<String> {
        let mut persists = |terms: &mut Terms, matcher: &mut Substitution| {
            let is_kept = chain.guards.iter().all(|guard| {
                let again = guard.map(|side| terms.substitute(side, matcher));
                self.algebra.entails(terms, &chain.guards, again)
            });
            if is_kept { DONE } else { NEXT }
        };
        terms
            .for_each_match(chain.left, chain.target, &mut Substitution::new(), &mut persists)
            .break_value()?;
        let both = terms.tuple(&[chain.left, chain.target]);
        let case = Case::new(terms, State { term: both, constraints: chain.guards.clone() });
        // Looking for values reduces terms, which is best avoided here if any value will do.
        let [start, next] = match chain.guards.is_empty() {
            true => [chain.left, chain.target],
            false => {
                self.find_instance(terms, &case, both, |terms, instance| Some(parts(terms, instance)))?
            }
        };
        let ([start, next], name) = (self.print(terms, [start, next]), self.equation_name(chain.equation));
        Some(format!("By {name}, reducing `{start}` calls for `{next}`, and so on for ever."))
    }
}
