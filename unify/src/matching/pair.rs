//! Matching for binary operators that are not associative: commutative, with identity, idempotent.

use super::{Flow, Matcher, NEXT, Then};
use crate::term::Term;

impl Matcher<'_> {
    pub(super) fn pair(&mut self, pattern: Term, subject: Term, then: Then) -> Flow {
        let (op, axioms) = (self.terms.op(pattern), self.terms.axioms(pattern));
        let &[left, right] = self.terms.arguments(pattern) else { return NEXT };
        let mut targets = smallvec::SmallVec::<[(Term, Term); 5]>::new();
        if let (true, &[a, b]) = (self.terms.op(subject) == op, self.terms.arguments(subject)) {
            targets.push((a, b));
            targets.extend(axioms.comm.then_some((b, a)));
        }
        if let Some(identity) = self.terms.identity(op) {
            targets.extend(axioms.left_identity.then_some((identity, subject)));
            targets.extend(axioms.right_identity.then_some((subject, identity)));
        }
        targets.extend(axioms.idem.then_some((subject, subject)));
        for (index, &(a, b)) in targets.iter().enumerate() {
            if !targets[..index].contains(&(a, b)) {
                self.all(&[(left, a), (right, b)], then)?;
            }
        }
        NEXT
    }
}
