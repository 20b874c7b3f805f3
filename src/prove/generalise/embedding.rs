//! Homeomorphic embedding modulo the axioms: one term has grown out of another if deleting parts of it
//! gives that one. By Kruskal's theorem, every endless path has a state that has grown out of an ancestor.

use narrowfold_unify::{Term, TermList, Terms, limit};
use rustc_hash::FxHashMap;

use super::{collections, empty, is_collection};

/// Remembers its answers, so its store must not release terms while it is in use.
#[derive(Default)]
pub(super) struct Embedding(FxHashMap<(Term, Term), bool>);

impl Embedding {
    /// Whether `small` is embedded in `large`. All variables count as one constant.
    pub fn holds(&mut self, terms: &Terms, small: Term, large: Term) -> bool {
        if small == large || (terms.is_variable(small) && terms.is_variable(large)) {
            return true;
        }
        limit::charge(2);
        if let Some(&known) = self.0.get(&(small, large)) {
            return known;
        }
        let holds = limit::deeper(|| {
            self.couples(terms, small, large)
                || terms.arguments(large).iter().any(|&part| self.holds(terms, small, part))
        });
        self.0.insert((small, large), holds);
        holds
    }

    fn couples(&mut self, terms: &Terms, small: Term, large: Term) -> bool {
        let (op, axioms) = (terms.op(large), terms.axioms(large));
        let (few, many) = (terms.arguments(small), terms.arguments(large));
        if few.is_empty() && terms.kind(small) == terms.kind(large) {
            return collections(terms, small).into_iter().any(|op| empty(terms, op) == Some(small));
        }
        if terms.op(small) != op || few.is_empty() || few.len() > many.len() {
            false
        } else if axioms.iter {
            terms.iterations(small) <= terms.iterations(large) && self.holds(terms, few[0], many[0])
        } else if axioms.comm {
            let mut partners = vec![None; many.len()];
            few.iter().all(|&part| self.seat(terms, part, many, &mut partners, &mut TermList::new()))
        } else if is_collection(terms, op) {
            let mut rest = many.iter();
            few.iter().all(|&part| rest.any(|&other| self.holds(terms, part, other)))
        } else {
            few.iter().zip(many).all(|(&part, &other)| self.holds(terms, part, other))
        }
    }

    /// Finds `part` a partner among `many`, moving others along an augmenting path. `moved` are on it.
    fn seat(
        &mut self,
        terms: &Terms,
        part: Term,
        many: &[Term],
        partners: &mut [Option<Term>],
        moved: &mut TermList,
    ) -> bool {
        moved.push(part);
        limit::charge(many.len() as u64);
        let free = (0..many.len()).find(|&at| partners[at].is_none() && self.holds(terms, part, many[at]));
        let seat = free.or_else(|| {
            (0..many.len()).find(|&at| {
                partners[at].is_some_and(|other| {
                    !moved.contains(&other)
                        && self.holds(terms, part, many[at])
                        && limit::deeper(|| self.seat(terms, other, many, partners, moved))
                })
            })
        });
        seat.inspect(|&at| partners[at] = Some(part)).is_some()
    }
}
