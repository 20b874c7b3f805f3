//! Recognises a test of membership in a bag or set, such as `M \in network(S)`, by its equations.
//!
//! Protocols take their messages as parameters and test them so. Such a test holds only of an
//! element, so a match can find the parameters, as it does for an equality.

use narrowfold_unify::{Builtin, Condition, Op, Term, Terms, limit};

use super::system::System;
use super::values::equality;

/// A conjunct that is true only if `element` is one of those that `union` joins in `collection`.
pub(super) struct Membership {
    pub element: Term,
    pub collection: Term,
    pub union: Op,
}

impl Membership {
    pub fn of(system: &System, terms: &Terms, conjunct: Term) -> Option<Self> {
        let (signature, test) = (terms.signature(), terms.op(conjunct));
        let arguments @ [_, _] = terms.arguments(conjunct) else { return None };
        let joins = |&op: &Op| signature.axioms(op).assoc && signature.axioms(op).comm;
        let mut unions =
            system.constructors.of_kind(signature, terms.kind(arguments[0])).into_iter().filter(joins);
        let union = unions.next().filter(|_| terms.kind(arguments[0]) == terms.kind(arguments[1]))?;
        let is_single = |term: Term| {
            let is_empty = |identity: Term| terms.has_sort(identity, terms.sort(term));
            !signature.fits(union, terms.sort(term)) && !terms.identity(union).is_some_and(is_empty)
        };
        // By induction on the reduction of a call: each equation gives true only for an element.
        let is_membership = |position: usize| {
            system.equations(test).iter().all(|&index| {
                let equation = &terms.equations()[index];
                let &[a, b] = terms.arguments(equation.left) else { return false };
                let (sought, collection) = if position == 0 { (a, b) } else { (b, a) };
                let proof = Proof { terms, test, position, sought, parts: terms.elements(union, &collection) };
                let is_guarded = matches!(equation.conditions[..], [Condition::Equal(guard, _)] if proof.follows_from(guard));
                is_guarded || proof.follows_from(equation.right)
            })
        };
        let is_plain = !system.equations(test).is_empty() && !signature.axioms(test).comm;
        let position =
            (0..2).find(|&position| is_plain && is_single(arguments[position]) && is_membership(position))?;
        Some(Self { element: arguments[position], collection: arguments[1 - position], union })
    }
}

/// That `sought` is among the elements of `parts`.
struct Proof<'a> {
    terms: &'a Terms,
    test: Op,
    /// The place of the element among the arguments of `test`.
    position: usize,
    sought: Term,
    parts: &'a [Term],
}

impl Proof<'_> {
    fn follows_from(&self, premise: Term) -> bool {
        let (terms, follows) = (self.terms, |&inner: &Term| limit::deeper(|| self.follows_from(inner)));
        let is_found = |sought: Term, part: Term| sought == self.sought && self.parts.contains(&part);
        match (terms.builtin(premise), terms.arguments(premise)) {
            _ if self.parts.contains(&self.sought) => true,
            (Some(Builtin::False), _) => true,
            (Some(Builtin::Or), operands) => operands.iter().all(follows),
            (Some(Builtin::And), operands) => operands.iter().any(follows),
            (Some(Builtin::IfThenElse), [test, then, otherwise]) => {
                (follows(test) || follows(then)) && follows(otherwise)
            }
            (_, arguments) if terms.op(premise) == self.test => {
                is_found(arguments[self.position], arguments[1 - self.position])
            }
            (builtin, &[a, b]) => {
                let compares = builtin == Some(Builtin::Equal)
                    || equality(terms.signature(), terms.kind(a)) == Some(terms.op(premise));
                compares && (is_found(a, b) || is_found(b, a))
            }
            _ => false,
        }
    }
}
