//! Unification for binary operators that are not associative, and the collapse of any operator.

use super::{Agenda, Solver};
use crate::matching::{Flow, NEXT};
use crate::term::Term;
use crate::unification::Cutoff;

impl Solver<'_> {
    pub(super) fn pair(&mut self, a: Term, b: Term, agenda: &Agenda) -> Flow {
        let (&[a1, a2], &[b1, b2]) = (self.terms.arguments(a), self.terms.arguments(b)) else { return NEXT };
        self.branch(agenda, |solver, agenda| solver.equate(a1, b1, agenda) && solver.equate(a2, b2, agenda))?;
        if self.terms.axioms(a).comm && a1 != a2 && b1 != b2 {
            self.branch(agenda, |solver, agenda| {
                solver.equate(a1, b2, agenda) && solver.equate(a2, b1, agenda)
            })?;
        }
        self.collapse(a, b, agenda)?;
        self.collapse(b, a, agenda)
    }

    /// Solves `term = other` in each way that leaves only one of the arguments of `term`.
    pub(super) fn collapse(&mut self, term: Term, other: Term, agenda: &Agenda) -> Flow {
        self.collapse_then(term, agenda, &|solver, survivor, agenda| solver.equate(survivor, other, agenda))
    }

    pub(super) fn collapse_then(
        &mut self,
        term: Term,
        agenda: &Agenda,
        then: &dyn Fn(&mut Self, Term, &mut Agenda) -> bool,
    ) -> Flow {
        if !self.terms.may_collapse(term) {
            return NEXT;
        }
        let (op, axioms, parts) =
            (self.terms.op(term), self.terms.axioms(term), self.terms.argument_list(term));
        if axioms.idem {
            self.branch(agenda, |solver, agenda| {
                solver.equate(parts[0], parts[1], agenda) && then(solver, parts[0], agenda)
            })?;
        }
        if axioms.assoc && axioms.left_identity != axioms.right_identity {
            self.cutoff = Some(Cutoff::Associative(op));
        }
        let staying = parts.iter().position(|&part| !self.terms.may_vanish(op, part));
        for (index, &survivor) in
            parts.iter().enumerate().filter(|&(index, _)| staying.is_none_or(|at| at == index))
        {
            if (index == 0 || axioms.left_identity) && (index + 1 == parts.len() || axioms.right_identity) {
                let mut others = parts[..index].iter().chain(&parts[index + 1..]);
                self.branch(agenda, |solver, agenda| {
                    others.all(|&part| solver.vanish(op, part, agenda)) && then(solver, survivor, agenda)
                })?;
            }
        }
        NEXT
    }
}
