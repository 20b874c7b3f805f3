//! Invariants by narrowing from the bad patterns with the rules reversed.

use std::sync::Arc;

use super::invariant::{Hits, first_replay};
use super::problem::{Problem, Property};
use super::replay::{Replayed, Run, Witness};
use super::schedule::Strategy;
use super::trace::{Tracer, Waypoint};
use super::verdict::Conclusion;
use crate::explore::{NodeId, Options, Search};
use crate::narrow::{DONE, Grounder, NEXT};

pub(super) struct Backward<'a> {
    problem: &'a Problem,
    search: Search,
    hits: Hits,
}

impl<'a> Backward<'a> {
    /// `None` unless the property is an invariant and the rules can be reversed.
    pub fn new(problem: &'a Problem, options: Options) -> Option<Self> {
        Some(Self { problem, search: problem.backward_search(options)?, hits: Hits::default() })
    }
}

impl Problem {
    /// A search from the bad states whose targets are the initial patterns.
    pub(super) fn backward_search(&self, options: Options) -> Option<Search> {
        let Property::Never(bad) = &self.property else { return None };
        let reversed = Arc::new(self.system.reversed(self.system.terms.kind(*self.initial.first()?))?);
        let mut terms = reversed.terms.clone();
        let roots = bad.iter().map(|target| target.state(&mut terms, 0)).collect();
        let targets = self.initial.iter().map(|&pattern| pattern.into()).collect();
        Some(Search::new(&reversed, terms, roots, Options { predicates: Vec::new(), targets, ..options }))
    }

    /// A run from an initial state, by the reverse of the path that led a backward search to `hit`.
    pub(super) fn confirm_backward(&self, search: &mut Search, hit: NodeId) -> Option<Replayed> {
        let (reversed, bad, initial) =
            (Arc::clone(&search.system), search.initial().to_vec(), search.options.targets.clone());
        let path = Waypoint::lineage(search.graph(), &search.terms, hit);
        let (mut grounder, mut replayed) = (Grounder::new(&reversed.algebra), None);
        let _ = Tracer { system: &reversed, predicates: &[] }.trace(
            &mut search.terms,
            &bad,
            &path,
            &mut |terms, trace| {
                for case in initial
                    .iter()
                    .flat_map(|start| start.restrict(&reversed.algebra, terms, &trace.last).list)
                    .collect::<Vec<_>>()
                {
                    replayed = first_replay(
                        terms,
                        &mut grounder,
                        &trace.restricted(case),
                        &|terms, Run { mut states, mut moves }| {
                            states.reverse();
                            moves.reverse();
                            self.replay(terms, Witness { run: Run { states, moves }, ..Witness::default() })
                        },
                    );
                    if replayed.is_some() {
                        return DONE;
                    }
                }
                NEXT
            },
        );
        replayed
    }
}

impl Strategy for Backward<'_> {
    fn advance(&mut self) -> Option<Conclusion> {
        self.search.advance();
        self.hits.settle(&mut self.search, |search, hit| self.problem.confirm_backward(search, hit))
    }

    fn work(&self) -> u64 {
        self.search.work() + self.hits.work
    }

    fn search(&mut self) -> &mut Search {
        &mut self.search
    }

    fn method(&self) -> &'static str {
        "backward search"
    }
}
