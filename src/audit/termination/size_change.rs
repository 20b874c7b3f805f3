//! The size-change principle: every endless chain of calls would have a measure that falls for ever.

use std::collections::BTreeMap;

use narrowfold_unify::{Op, limit};
use rustc_hash::FxHashSet;

/// What a call does to the measures of its caller.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Change {
    pub caller: Op,
    pub callee: Op,
    /// A measure of the caller, one of the callee that is no greater, and whether it is less.
    pub arcs: BTreeMap<(usize, usize), bool>,
}

impl Change {
    fn then(&self, next: &Self) -> Self {
        let mut arcs = BTreeMap::new();
        for (&(from, via), &falls) in &self.arcs {
            for (&(_, to), &falls_next) in next.arcs.range((via, 0)..(via + 1, 0)) {
                limit::checkpoint();
                *arcs.entry((from, to)).or_default() |= falls || falls_next;
            }
        }
        Self { caller: self.caller, callee: next.callee, arcs }
    }

    fn can_repeat(&self) -> bool {
        self.caller == self.callee
            && !self.arcs.iter().any(|(&(from, to), &falls)| from == to && falls)
            && self.then(self) == *self
    }
}

/// Whether no sequence of `changes` can go on for ever.
pub(super) fn is_well_founded(changes: &[Change]) -> bool {
    let (mut pending, mut seen) = (changes.to_vec(), FxHashSet::default());
    while let Some(change) = pending.pop() {
        limit::checkpoint();
        if seen.contains(&change) {
            continue;
        } else if change.can_repeat() {
            return false;
        }
        pending
            .extend(changes.iter().filter(|next| next.caller == change.callee).map(|next| change.then(next)));
        seen.insert(change);
    }
    true
}
