//! Dependency pairs: the calls that each equation makes, and the cycles among them.

use narrowfold_unify::{Builtin, Clause, Condition, Term, Terms, limit};

use crate::audit::auditor::Auditor;
use crate::audit::confluence::{clauses_of, shifted};
use crate::audit::positions::{MAX_STEPWISE, is_computed};
use crate::audit::reach::Reach;
use crate::narrow::Literal;

/// While `left` is reduced by `equation`, so is `target`, if the guards hold.
#[derive(Clone, Debug)]
pub(super) struct Call {
    pub equation: usize,
    pub left: Term,
    pub target: Term,
    pub guards: Vec<Literal>,
    pub variable_bound: usize,
    /// Whenever the guards hold, the call is made.
    pub is_certain: bool,
}

impl Auditor<'_> {
    /// The calls that lie on cycles through the user's equations, by strongly connected component.
    pub(super) fn cycles(&self, terms: &mut Terms, reach: &Reach) -> Vec<Vec<Call>> {
        let mut calls = Vec::new();
        for clause in reach.equations().flat_map(|equation| clauses_of(terms, equation)).collect::<Vec<_>>() {
            add_calls(terms, &clause, &mut calls);
        }
        let mut successors = vec![Vec::new(); reach.equations.len()];
        let callees: Vec<Vec<usize>> = calls.iter().map(|call| self.callees(terms, call)).collect();
        calls.iter().zip(&callees).for_each(|(call, callees)| successors[call.equation].extend(callees));
        let leads_to: Vec<Vec<bool>> =
            (0..successors.len()).map(|start| reachable(&successors, start)).collect();
        let leads = |from: usize, to: usize| leads_to[from].get(to) == Some(&true);
        let mut cycles: Vec<Vec<Call>> = Vec::new();
        for (call, callees) in calls.into_iter().zip(callees) {
            let own = call.equation;
            if callees.iter().any(|&callee| callee == own || leads(callee, own)) {
                match cycles
                    .iter_mut()
                    .find(|cycle| leads(cycle[0].equation, own) && leads(own, cycle[0].equation))
                {
                    Some(cycle) => cycle.push(call),
                    None => cycles.push(vec![call]),
                }
            }
        }
        cycles.retain(|cycle| cycle.iter().any(|call| self.is_users(call.equation)));
        cycles
    }

    /// The equations that may apply to the target of `call` once its arguments are reduced.
    fn callees(&self, terms: &mut Terms, call: &Call) -> Vec<usize> {
        let op = terms.op(if terms.is_variable(call.target) { call.left } else { call.target });
        let (mut fresh, mut callees) = (call.variable_bound, Vec::new());
        let skeleton = match terms.signature().attributes(op).strategy.is_empty() {
            true => terms.map_arguments(call.target, |terms, part| without_redexes(terms, part, &mut fresh)),
            false => terms.variable(fresh, terms.kind(call.target)),
        };
        fresh += 1;
        for clause in terms.clauses(op).to_vec() {
            if !callees.contains(&clause.equation) && self.may_meet(terms, call, skeleton, &clause, fresh) {
                callees.push(clause.equation);
            }
        }
        callees
    }

    fn may_meet(
        &self,
        terms: &mut Terms,
        call: &Call,
        skeleton: Term,
        clause: &Clause,
        offset: usize,
    ) -> bool {
        let (left, _, conditions) = shifted(terms, clause, offset);
        if !terms.memberships().is_empty() || !terms.may_unify(skeleton, left) {
            return !terms.memberships().is_empty();
        }
        let mut fresh = offset + clause.variable_bound;
        // A guard that calls the user's functions has a value only if they terminate.
        let (mut guards, _) = Literal::of_conditions(terms, &conditions, &mut fresh);
        guards.extend(&call.guards);
        guards.retain(|&guard| is_built_in(terms, guard));
        if guards.is_empty() || terms.axioms(skeleton).assoc {
            return true;
        }
        let set = terms.unify(&[(skeleton, left)], fresh);
        set.cutoff.is_some()
            || set.unifiers.iter().any(|unifier| {
                let mut guards: Vec<Literal> = guards
                    .iter()
                    .map(|guard| guard.map(|side| terms.substitute(side, &unifier.substitution)))
                    .collect();
                guards.retain(|&guard| is_built_in(terms, guard));
                self.algebra.may_hold(terms, &guards)
            })
    }
}

/// Whether no equation has a say in `guard`.
pub(super) fn is_built_in(terms: &Terms, guard: Literal) -> bool {
    let has_equations = |side| {
        crate::audit::positions::has_part(terms, side, |part| !terms.clauses(terms.op(part)).is_empty())
    };
    !has_equations(guard.sides().0) && !has_equations(guard.sides().1)
}

/// `term` with a new variable for each part that reduction may change.
fn without_redexes(terms: &mut Terms, term: Term, fresh: &mut usize) -> Term {
    let is_evaluated = terms.builtin(term).is_some_and(|builtin| !builtin.is_constructor());
    let inner = terms.map_arguments(term, |terms, part| without_redexes(terms, part, fresh));
    let may_apply = terms.clauses(terms.op(term)).to_vec().iter().any(|clause| {
        let left = terms.shift(clause.left, *fresh);
        terms.may_unify(inner, left)
    });
    if !is_evaluated && !may_apply {
        return inner;
    }
    *fresh += 1;
    terms.variable(*fresh - 1, terms.kind(term))
}

fn add_calls(terms: &mut Terms, clause: &Clause, calls: &mut Vec<Call>) {
    let equation = terms.equations()[clause.equation].clone();
    let mut call = Call {
        equation: clause.equation,
        left: clause.left,
        target: clause.right,
        guards: Vec::new(),
        variable_bound: clause.variable_bound,
        is_certain: !equation.otherwise && !terms.may_collapse(clause.left),
    };
    for condition in &equation.conditions {
        let evaluated = condition.terms().skip(usize::from(matches!(condition, Condition::Match(..))));
        evaluated.for_each(|target| add_subterms(terms, &Call { target, ..call.clone() }, calls));
        call.guards.extend(Literal::of_conditions(terms, &[*condition], &mut call.variable_bound).0);
    }
    add_subterms(terms, &call, calls);
}

/// Adds `call` and those that it makes below its top.
fn add_subterms(terms: &mut Terms, call: &Call, calls: &mut Vec<Call>) {
    let (target, op, top) = (call.target, terms.op(call.target), terms.op(call.left));
    // Some of the elements of a redex need not be a normal form.
    let is_some_elements = terms.is_variable(target)
        && terms.axioms(call.left).assoc
        && terms.arguments(call.left).contains(&target)
        && terms.signature().fits(top, terms.sort(target));
    if is_some_elements || !terms.clauses(op).is_empty() {
        calls.push(call.clone());
    }
    // Each application of an iterated operator is a call of its own.
    let is_layered = terms.axioms(target).iter && !terms.clauses(op).is_empty();
    let is_stepwise = is_layered && terms.iterations(target) <= MAX_STEPWISE.into();
    if (is_layered && !is_stepwise) || is_computed(terms, target) {
        add_unseen_calls(terms, call, calls);
    }
    let parts = if is_stepwise { terms.operands(target) } else { terms.argument_list(target) };
    let strategy = terms.signature().attributes(op).strategy.clone();
    for (at, &part) in parts.iter().enumerate() {
        if op == top && terms.axioms(target).assoc && terms.is_variable(part) {
            continue;
        }
        let mut inner = Call { target: part, ..call.clone() };
        inner.is_certain &= strategy.is_empty() || strategy.first() == Some(&(at + 1));
        if terms.builtin(target) == Some(Builtin::IfThenElse) && at > 0 {
            inner.guards.extend(terms.boolean(at == 1).map(|value| Literal::Equal(parts[0], value)));
        }
        limit::deeper(|| add_subterms(terms, &inner, calls));
    }
}

/// Adds the equations that may apply to the value of a built-in operator, or inside a long iteration.
fn add_unseen_calls(terms: &mut Terms, call: &Call, calls: &mut Vec<Call>) {
    for equation in terms.equations().clone().iter() {
        let left = equation.left;
        let may_apply = match is_computed(terms, call.target) {
            true => terms.builtin(left).is_some_and(Builtin::is_constructor),
            false => terms.op(left) == terms.op(call.target),
        };
        if may_apply && terms.kind(left) == terms.kind(call.target) {
            let variable_bound = call.variable_bound + terms.variable_bound(left);
            let target = terms.shift(left, call.variable_bound);
            calls.push(Call { target, variable_bound, is_certain: false, ..call.clone() });
        }
    }
}

/// By equation, whether one or more calls lead to it from `start`. Empty if it makes none.
fn reachable(successors: &[Vec<usize>], start: usize) -> Vec<bool> {
    let mut pending = successors[start].clone();
    let mut is_reached = vec![false; if pending.is_empty() { 0 } else { successors.len() }];
    while let Some(next) = pending.pop() {
        limit::checkpoint();
        if !std::mem::replace(&mut is_reached[next], true) {
            pending.extend(&successors[next]);
        }
    }
    is_reached
}
