//! What makes narrowing complete and finite: rules at the top, and finitely many variants.

use narrowfold_unify::{Clause, Narrowing, Op, Sort, Term, TermList, Terms};

use super::auditor::Auditor;
use super::finding::Finding;
use super::positions::has_part;
use super::wording::{capitalised, list_of};
use crate::narrow::RuleId;
use crate::theory::Rule;

impl Auditor<'_> {
    /// Whether each rule can only rewrite a whole state.
    pub(super) fn topmostness(&self, terms: &mut Terms) -> Finding {
        let (mut finding, users) = (Finding::default(), self.system.theory.users_operators());
        let (signature, rules) = (terms.signature().clone(), &self.system.rules);
        let state_kinds: Vec<Sort> = rules.iter().map(|rule| terms.kind(rule.left)).collect();
        // The model checker's own operators hold states only to report them.
        let holds_states = |op: Op| users.contains(&op) || state_kinds.contains(&signature.kind(op));
        for (id, rule) in rules.iter().enumerate() {
            let mut generators =
                self.algebra.inhabitants.generators().iter().filter(|each| holds_states(each.op));
            if let Some(around) = generators.find_map(|each| surrounding(terms, rule, each.op, &each.domain))
            {
                let ([around], name) = (self.print(terms, [around]), self.rule_name(id as RuleId));
                finding.refute(capitalised(&format!("{name} can rewrite a part of `{around}`.")));
            }
        }
        finding.arguing(if rules.is_empty() {
            "There are no rules."
        } else {
            "Each rule rewrites a whole state."
        })
    }

    /// Whether every term has finitely many most general variants, which is so if each operator over
    /// distinct variables has (Cholewa, Meseguer and Escobar).
    pub(super) fn finite_variants(&self, terms: &mut Terms) -> Finding {
        let (mut finding, signature, equations) =
            (Finding::default(), terms.signature().clone(), terms.equations().clone());
        let mut ops: Vec<Op> =
            equations.iter().filter(|each| each.variant).map(|each| terms.op(each.left)).collect();
        ops.sort_unstable();
        ops.dedup();
        for index in (0..equations.len()).filter(|&index| equations[index].variant) {
            if !equations[index].conditions.is_empty() || equations[index].otherwise {
                let name = capitalised(&self.equation_name(index));
                finding.leave_open(format!("{name} has a condition or `owise`, so variants cannot use it."));
            }
        }
        for &op in &ops {
            let kinds = signature.declarations(op)[0].domain.iter().map(|&sort| signature.sorts().kind(sort));
            let arguments: TermList =
                kinds.enumerate().map(|(index, kind)| terms.variable(index, kind)).collect();
            let (call, name) = (terms.apply(op, &arguments), list_of(terms, [op]));
            let set =
                self.attempt(|| terms.variants(call, Narrowing::Marked)).filter(|set| set.cutoff.is_none());
            if let Some(set) = set {
                finding
                    .arguments
                    .push(format!("The most general variants of {name} number {}.", set.variants.len()));
            } else if let Some(clause) = self_feeding(terms, op) {
                let ([left, right], by) =
                    (self.print(terms, [clause.left, clause.right]), self.equation_name(clause.equation));
                finding.refute(format!(
                    "{name} has infinitely many variants: {by} narrows `{left}` to `{right}`, which it narrows again."
                ));
            } else {
                finding.leave_open(format!("The variants of {name} did not come to an end."));
            }
        }
        if ops.is_empty() { finding.arguing("No equation is marked `variant`.") } else { finding }
    }
}

/// A term with `op` on top, of which `rule` rewrites a proper part.
fn surrounding(terms: &mut Terms, rule: &Rule, op: Op, domain: &[Sort]) -> Option<Term> {
    let guards: Vec<Term> = rule.conditions.iter().flat_map(|condition| condition.terms()).collect();
    if terms.op(rule.left) == op
        && terms.axioms(rule.left).assoc
        && terms.collects_the_rest(rule.left, rule.right, &guards)
    {
        return None;
    }
    let fresh = terms.variable_bound(rule.left);
    let holes: TermList =
        domain.iter().enumerate().map(|(at, &sort)| terms.variable(fresh + at, sort)).collect();
    (0..holes.len()).find_map(|at| {
        if terms.signature().is_frozen(op, at) || terms.kind(holes[at]) != terms.kind(rule.left) {
            return None;
        }
        let unifier = terms.unify(&[(holes[at], rule.left)], fresh + holes.len()).unifiers.pop()?;
        let whole = terms.apply(op, &holes);
        Some(terms.substitute(whole, &unifier.substitution))
    })
}

/// An equation of `op` that takes a constructor off an argument and calls `op` on what was below.
/// If no other equation competes with it, each round gives a variant that none before subsumes.
fn self_feeding(terms: &mut Terms, op: Op) -> Option<Clause> {
    let clauses = terms.clauses(op).to_vec();
    let offset = clauses.iter().map(|clause| clause.variable_bound).max()?;
    clauses.iter().copied().find(|clause| {
        let is_linear =
            |term: Term| terms.variables(term).iter().all(|&each| terms.occurrences(each, term) == 1);
        let is_free = |term: Term| {
            let axioms = terms.axioms(term);
            !(axioms.assoc || axioms.comm || axioms.can_collapse())
                && (terms.op(term) == op || terms.clauses(terms.op(term)).is_empty())
        };
        let mut calls = Vec::new();
        terms.walk(clause.right, |part| {
            calls.extend((terms.op(part) == op).then_some(part));
            true
        });
        let is_plain = terms.equations()[clause.equation].variant
            && is_linear(clause.left)
            && [clause.left, clause.right].iter().all(|&side| !has_part(terms, side, |part| !is_free(part)));
        let [call] = calls[..] else { return false };
        let again = terms.shift(clause.left, offset);
        is_plain
            && terms.subsumes(call, again)
            && !terms.subsumes(again, call)
            && clauses
                .iter()
                .filter(|other| other.equation != clause.equation)
                .all(|other| !terms.may_unify(other.left, again))
    })
}
