//! The substitution accumulated on the way to a narrowed state.
//!
//! The graph keeps no substitutions, so the steps to the few states that are shown are taken again.

use narrowfold_unify::{Substitution, Term, TermList, Terms};
use rustc_hash::FxHashMap;

use crate::explore::{NodeId, Search};
use crate::narrow::{Algebra, Case, RuleId, State};

/// How a node was reached.
#[derive(Clone, Debug)]
pub(super) struct Descent {
    /// The index of its initial state.
    pub start: usize,
    /// The values of that state's variables. Those that the node has lost are numbered after its own.
    pub values: TermList,
    /// The values of its parent's variables, and then of the rule's.
    pub unifier: TermList,
}

#[derive(Default)]
pub(super) struct Lineage {
    descents: FxHashMap<NodeId, Descent>,
}

impl Lineage {
    /// `starts` has the variables of each initial state, as it was written.
    pub fn descent(&mut self, search: &mut Search, starts: &[TermList], id: NodeId) -> Option<Descent> {
        let unknown: Vec<NodeId> =
            search.graph().ancestors(id).take_while(|node| !self.descents.contains_key(node)).collect();
        for &node in unknown.iter().rev() {
            self.retrace(search, starts, node)?;
        }
        self.descents.get(&id).cloned()
    }

    /// Finds the descents of `id` and its siblings, given that of their parent.
    fn retrace(&mut self, search: &mut Search, starts: &[TermList], id: NodeId) -> Option<()> {
        let (system, initial) = (std::sync::Arc::clone(&search.system), search.initial().to_vec());
        let (graph, terms) = search.parts();
        let parent_of = |node: NodeId| graph.node(node).parent.map(|(parent, _)| parent);
        let mut arrivals: Vec<(Option<RuleId>, Term, Descent)> = Vec::new();
        if let Some(parent) = parent_of(id) {
            let (state, before) = (graph.state(terms, parent), self.descents.get(&parent)?);
            let (count, own) = (state.variable_bound(terms), terms.variables(state.term));
            for step in system.steps(terms, &state, count, &|_| true).list {
                let Case { substitution, fresh, .. } = &step.case;
                let rule_variables = terms.shift(system.rule_variables[step.rule as usize], step.offset);
                let unified = [&own[..], terms.arguments(rule_variables)].concat();
                let unifier =
                    unified.iter().map(|&variable| terms.substitute(variable, substitution)).collect();
                let mut instance = |value: Term| {
                    terms.map_variables(value, &mut |terms, variable, index| match index < count {
                        true => substitution.get(index).unwrap_or(variable),
                        false => terms.variable(fresh + index, terms.sort(variable)),
                    })
                };
                let values = before.values.iter().map(|&value| instance(value)).collect();
                let descent = Descent { start: before.start, values, unifier };
                let arrival = arrive(&system.algebra, terms, &step.case.state, *fresh, descent);
                arrivals.extend(arrival.map(|(whole, descent)| (Some(step.rule), whole, descent)));
            }
        } else {
            for (start, (state, values)) in initial.iter().zip(starts).enumerate() {
                let descent = Descent { start, values: values.clone(), unifier: TermList::new() };
                let arrival = arrive(&system.algebra, terms, state, state.variable_bound(terms), descent);
                arrivals.extend(arrival.map(|(whole, descent)| (None, whole, descent)));
            }
        }
        // Siblings are numbered in a row, in the order of their steps, several of which may give one state.
        let is_sibling = |&node: &NodeId| parent_of(node) == parent_of(id);
        let first = (0..=id).rev().take_while(is_sibling).last()?;
        for sibling in (first..graph.id_bound() as NodeId).take_while(is_sibling) {
            let node = graph.node(sibling);
            let key = (node.parent.map(|(_, rule)| rule), node.whole);
            let position = arrivals.iter().position(|&(rule, whole, _)| (rule, whole) == key)?;
            self.descents.insert(sibling, arrivals.remove(position).2);
        }
        Some(())
    }
}

/// `state` as the graph keeps it, and `descent` with its variables renamed to suit.
fn arrive(
    algebra: &Algebra,
    terms: &mut Terms,
    state: &State,
    fresh: usize,
    mut descent: Descent,
) -> Option<(Term, Descent)> {
    let canonical = algebra.canonical(terms, state, fresh)?;
    let mut renaming: Substitution = canonical.renaming;
    let mut next = terms.variable_bound(canonical.whole);
    for value in descent.values.iter_mut().chain(&mut descent.unifier) {
        let renamed = terms.map_variables(*value, &mut |terms, variable, index| {
            renaming.get(index).unwrap_or_else(|| {
                let lost = terms.variable(next, terms.sort(variable));
                renaming.bind(index, lost);
                next += 1;
                lost
            })
        });
        *value = terms.simplify(renamed);
    }
    Some((canonical.whole, descent))
}
