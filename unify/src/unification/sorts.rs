//! The constraint that a term has a sort: met by lowering its variables, or by collapsing it.

use smallvec::SmallVec;

use super::{Agenda, Solver};
use crate::limit::deeper;
use crate::matching::{Flow, NEXT};
use crate::signature::Op;
use crate::sorts::Sort;
use crate::term::Term;

type Domain = SmallVec<[Sort; 4]>;

impl Solver<'_> {
    /// Requires `term` to have `sort`, as far as that needs no choice. False if it cannot.
    pub(super) fn constrain(&mut self, term: Term, sort: Sort, agenda: &mut Agenda) -> bool {
        let term = self.resolve(term);
        if self.terms.has_sort(term, sort) {
            return true;
        }
        if !self.may_have_sort(term, sort) {
            return false;
        }
        let (op, axioms) = (self.terms.op(term), self.terms.axioms(term));
        if op == Op::VARIABLE {
            if let [meet] = self.terms.signature().sorts().meet(self.terms.sort(term), sort)[..] {
                self.lower(term, meet);
                return true;
            }
        } else if axioms.assoc {
            if !self.terms.arguments(term).iter().all(|&part| self.may_be_part(op, part, sort)) {
                return false;
            }
        } else if !self.terms.may_collapse(term)
            && let [domain] = &self.domains(term, sort)[..]
        {
            let parts = self.terms.argument_list(term);
            return deeper(|| {
                parts.iter().zip(domain).all(|(&part, &sort)| self.constrain(part, sort, agenda))
            });
        }
        agenda.bounds.push((term, sort));
        true
    }

    fn lower(&mut self, variable: Term, sort: Sort) {
        let lowered = self.fresh_variable(sort);
        self.assign(variable, lowered);
    }

    /// False only if no instance of `term` has `sort`.
    pub(super) fn may_have_sort(&self, term: Term, sort: Sort) -> bool {
        let signature = self.terms.signature();
        if self.terms.is_ground(term) {
            self.terms.has_sort(term, sort)
        } else if self.terms.is_variable(term) {
            !signature.sorts().meet(self.terms.sort(term), sort).is_empty()
        } else {
            self.terms.may_collapse(term) || signature.fits(self.terms.op(term), sort)
        }
    }

    /// False only if no instance of `part` is the whole, a part, or nothing of an `op` term of `sort`.
    pub(super) fn may_be_part(&self, op: Op, part: Term, sort: Sort) -> bool {
        self.terms.signature().part_sorts(op, sort).iter().any(|&sort| self.may_have_sort(part, sort))
            || self.may_have_sort(part, sort)
            || self.terms.may_vanish(op, part)
    }

    /// A sort that `whole` has, and so does each of its parts under `op`.
    pub(super) fn sort_of_parts(&self, op: Op, whole: Term) -> Sort {
        let (signature, sort) = (self.terms.signature(), self.terms.sort(whole));
        match signature.sorts().maximal(signature.part_sorts(op, sort).iter().copied().chain([sort]))[..] {
            [only] if self.terms.is_variable(whole) => only,
            _ => signature.kind(op),
        }
    }

    /// The greatest argument sorts under which the operator of `term` gives `sort`.
    fn domains(&self, term: Term, sort: Sort) -> SmallVec<[Domain; 2]> {
        let (signature, op) = (self.terms.signature(), self.terms.op(term));
        let sorts = signature.sorts();
        if signature.axioms(op).iter {
            let fits = |&argument: &Sort| sorts.leq(self.terms.sort_when_iterated(term, argument), sort);
            let greatest = sorts.maximal(sorts.component(sort).iter().copied().filter(fits));
            return greatest.iter().map(|&argument| Domain::from_slice(&[argument])).collect();
        }
        let within = |a: &[Sort], b: &[Sort]| a.iter().zip(b).all(|(&a, &b)| sorts.leq(a, b));
        let mut domains: SmallVec<[Domain; 2]> = SmallVec::new();
        for typing in signature.typings(op).iter().filter(|typing| sorts.leq(typing.range, sort)) {
            if !domains.iter().any(|kept| within(&typing.domain, kept)) {
                domains.retain(|kept| !within(kept, &typing.domain));
                domains.push(Domain::from_slice(&typing.domain));
            }
        }
        domains
    }

    /// Tries each way for `term`, which has no bound variable, to get `sort`.
    pub(super) fn choose_sorts(&mut self, term: Term, sort: Sort, agenda: &Agenda) -> Flow {
        if self.terms.is_ground(term) {
            return NEXT;
        }
        if self.terms.is_variable(term) {
            for meet in self.terms.signature().sorts().meet(self.terms.sort(term), sort) {
                self.branch(agenda, |solver, _| {
                    solver.lower(term, meet);
                    true
                })?;
            }
            return NEXT;
        }
        let (op, axioms, mut parts) =
            (self.terms.op(term), self.terms.axioms(term), self.terms.argument_list(term));
        if axioms.assoc {
            let rest = self.terms.assemble(op, &parts[1..]);
            parts.truncate(1);
            parts.push(rest);
        }
        for domain in self.domains(term, sort) {
            self.branch(agenda, |solver, agenda| {
                parts.iter().zip(&domain).all(|(&part, &sort)| solver.constrain(part, sort, agenda))
            })?;
        }
        if !axioms.idem && self.identity_keeps(op, sort) {
            return NEXT;
        }
        if !axioms.assoc || axioms.left_identity != axioms.right_identity {
            return self.collapse_then(term, agenda, &|solver, survivor, agenda| {
                solver.constrain(survivor, sort, agenda)
            });
        }
        for (gone, survivor) in [(parts[0], parts[1]), (parts[1], parts[0])] {
            if self.terms.may_vanish(op, gone) {
                self.branch(agenda, |solver, agenda| {
                    solver.vanish(op, gone, agenda) && solver.constrain(survivor, sort, agenda)
                })?;
            }
        }
        NEXT
    }

    /// Whether the declarations of `op` already cover the instances of `sort` in which an argument vanishes.
    fn identity_keeps(&self, op: Op, sort: Sort) -> bool {
        let signature = self.terms.signature();
        self.terms.identity(op).map(|identity| self.terms.sort(identity)).is_none_or(|unit| {
            [[unit, sort], [sort, unit]]
                .iter()
                .all(|pair| signature.sorts().leq(signature.result_sort(op, pair), sort))
        })
    }
}
