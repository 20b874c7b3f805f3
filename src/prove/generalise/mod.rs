//! Searches that guess: they put a more general state in place of a new one, so that the graph closes.
//!
//! A guess only adds instances, so a closed graph is a proof whatever was guessed. A wrong guess shows
//! as a bad state that may not be reachable, and costs a new round.

mod anti_unify;
mod embedding;
mod forward;
mod hull;
mod lemmas;
mod reached;
mod weaken;

pub(super) use forward::Widening;
pub(super) use lemmas::Lemmas;

use narrowfold_unify::{Op, Term, Terms, limit};

use super::verdict::Conclusion;
use crate::explore::{Options, Search};
use crate::narrow::State;
use crate::report::model::Fold;

/// A new search, with no guesses, that starts from the patterns of the closed `search` and is closed
/// at depth 0. It shows that they are inductive, however they were found.
pub(super) fn recheck(search: &mut Search) -> Option<Search> {
    let is_most_general = search.most_general();
    let options = Options {
        fold: Some(Fold::Subsume),
        targets: search.options.targets.clone(),
        finds_deadlocks: search.options.reports_deadlocks,
        reports_deadlocks: search.options.reports_deadlocks,
        max_depth: Some(0),
        threads: search.options.threads,
        ..Options::default()
    };
    // Subsumption is only decided in part, so the most general patterns may not be seen to suffice.
    [false, true].into_iter().find_map(|takes_all| {
        let graph = search.graph();
        let ids = graph.ids().filter(|&id| takes_all || is_most_general[id as usize]);
        let patterns: Vec<State> =
            ids.map(|id| graph.state(&search.terms, id)).chain(search.initial().iter().cloned()).collect();
        let mut check = Search::new(&search.system, search.terms.clone(), patterns, options.clone());
        while !check.is_over() {
            check.advance();
        }
        check.closed().is_some_and(|closed| closed.is_free_of_hits()).then_some(check)
    })
}

/// `holds`, if the patterns of the closed `search` pass the recheck.
fn rechecked_proof(search: &mut Search) -> Option<Conclusion> {
    Conclusion::safe(recheck(search)?.closed()?)
}

/// The associative constructors whose terms have the kind of `term`.
fn collections(terms: &Terms, term: Term) -> Vec<Op> {
    let signature = terms.signature();
    limit::charge(signature.table_size() as u64 / 16);
    let collects = |&op: &Op| is_collection(terms, op) && signature.kind(op) == terms.kind(term);
    signature.ops().filter(collects).collect()
}

/// Whether `op` builds lists or multisets. A counter may be a multiset of ones.
fn is_collection(terms: &Terms, op: Op) -> bool {
    terms.signature().axioms(op).assoc && terms.signature().attributes(op).builtin.is_none()
}

/// The identity of `op`, if it is one on both sides.
fn empty(terms: &Terms, op: Op) -> Option<Term> {
    let axioms = terms.signature().axioms(op);
    terms.identity(op).filter(|_| axioms.left_identity && axioms.right_identity)
}
