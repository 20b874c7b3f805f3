//! Matching for associative operators that do not commute, with or without identities.

use std::ops::Range;

use super::{Flow, Matcher, NEXT, Then};
use crate::limit::deeper;
use crate::signature::Op;
use crate::term::{Term, TermList};

/// A pattern's parts, all of them, so that a part's place tells whether it may be the identity.
struct List<'a> {
    op: Op,
    parts: &'a [Term],
}

impl Matcher<'_> {
    pub(super) fn list(&mut self, pattern: Term, subject: Term, then: Then) -> Flow {
        let (op, axioms, parts) =
            (self.terms.op(pattern), self.terms.axioms(pattern), self.terms.argument_list(pattern));
        let mut elements = TermList::from_slice(self.terms.elements(op, &subject));
        if elements.is_empty() && axioms.left_identity != axioms.right_identity {
            elements.push(subject);
        }
        self.list_parts(&List { op, parts: &parts }, 0..parts.len(), &elements, then)
    }

    fn identity_vanishes_at(&self, list: &List, position: usize) -> bool {
        let axioms = self.terms.signature().axioms(list.op);
        (axioms.left_identity && position + 1 < list.parts.len()) || (axioms.right_identity && position > 0)
    }

    fn may_be_empty(&self, list: &List, position: usize) -> bool {
        self.identity_vanishes_at(list, position) && self.terms.may_vanish(list.op, list.parts[position])
    }

    fn takes_one(&self, list: &List, position: usize) -> bool {
        !self.can_span(list.op, list.parts[position]) && !self.may_be_empty(list, position)
    }

    /// The elements that the part at `position` stands for, if they are known.
    fn known_elements(&self, list: &List, position: usize) -> Option<TermList> {
        let value = self.value(list.parts[position])?;
        let mut elements = match self.terms.op(value) == list.op {
            true => self.terms.argument_list(value),
            false => TermList::from_slice(&[value]),
        };
        if self.identity_vanishes_at(list, position) {
            elements.retain(|element| Some(*element) != self.terms.identity(list.op));
        }
        Some(elements)
    }

    fn list_parts(&mut self, list: &List, mut open: Range<usize>, mut elements: &[Term], then: Then) -> Flow {
        while let Some(known) = open.clone().next().and_then(|first| self.known_elements(list, first)) {
            let Some(rest) = elements.strip_prefix(known.as_slice()) else { return NEXT };
            (open.start, elements) = (open.start + 1, rest);
        }
        while let Some(known) = open.clone().next_back().and_then(|last| self.known_elements(list, last)) {
            let Some(rest) = elements.strip_suffix(known.as_slice()) else { return NEXT };
            (open.end, elements) = (open.end - 1, rest);
        }
        if open.is_empty() {
            return if elements.is_empty() { then(self) } else { NEXT };
        }
        let (first, last) = (open.start, open.end - 1);
        if !self.takes_one(list, first) && self.takes_one(list, last) {
            let Some((&element, rest)) = elements.split_last() else { return NEXT };
            return self.all(&[(list.parts[last], element)], &mut |matcher| {
                deeper(|| matcher.list_parts(list, first..last, rest, then))
            });
        }
        let part = list.parts[first];
        let shortest =
            if first == last { elements.len() } else { 0 }.max(usize::from(!self.may_be_empty(list, first)));
        let longest = if self.can_span(list.op, part) { elements.len() } else { elements.len().min(1) };
        for length in shortest..=longest {
            let (taken, rest) = elements.split_at(length);
            // Looking ahead saves building a prefix for every length.
            if first < last && self.takes_one(list, first + 1) {
                let next = list.parts[first + 1];
                if !rest.first().is_some_and(|&element| self.could_match(next, element)) {
                    continue;
                }
            }
            let value = self.terms.assemble(list.op, taken);
            for value in [value].into_iter().chain(self.padded(list, first, value)) {
                self.all(&[(part, value)], &mut |matcher| {
                    deeper(|| matcher.list_parts(list, first + 1..open.end, rest, then))
                })?;
            }
        }
        NEXT
    }

    /// `value` with an identity of one side at the end where it stays, if it vanishes at `position`.
    fn padded(&mut self, list: &List, position: usize, value: Term) -> Option<Term> {
        let axioms = self.terms.signature().axioms(list.op);
        if axioms.left_identity == axioms.right_identity || !self.identity_vanishes_at(list, position) {
            return None;
        }
        let identity = self.terms.identity(list.op)?;
        let parts = if axioms.left_identity { [value, identity] } else { [identity, value] };
        Some(self.terms.apply(list.op, &parts)).filter(|&padded| padded != value)
    }
}
