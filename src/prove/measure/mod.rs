//! Loops of the graph that no run can follow for ever.
//!
//! If a measure that is bounded below rises on no step of a component and falls on some, a run that
//! stays in the component takes those steps only finitely often. They are removed, and the rest is
//! examined again.

mod counts;
mod numbers;

use narrowfold_unify::{Terms, limit};
use rustc_hash::FxHashMap;

pub(crate) use counts::{Change, Measure};

use super::kripke::Structure;
use crate::explore::Search;
use crate::logic::Kripke;
use crate::narrow::Algebra;

/// The work that may go into one component, beyond a multiple of what the search took.
const COMPONENT_FUEL: u64 = 3_000_000;

/// A measure that none of `changes` raises and some lower.
pub(crate) fn find_measure(algebra: &Algebra, terms: &mut Terms, changes: &[Change]) -> Option<Measure> {
    counts::find_count(algebra, terms, changes)
        .or_else(|| numbers::find_numeric_measure(algebra, terms, changes))
}

pub(super) struct Fading<'a> {
    search: &'a mut Search,
    structure: &'a Structure<'a>,
    notes: Vec<String>,
}

impl<'a> Fading<'a> {
    pub fn new(search: &'a mut Search, structure: &'a Structure<'a>) -> Self {
        Self { search, structure, notes: Vec::new() }
    }

    /// A sentence for each measure that was used.
    pub fn notes(self) -> Vec<String> {
        self.notes
    }

    /// Those of a component's `edges` that no run within it takes infinitely often.
    pub fn edges(&mut self, edges: &[u32]) -> Vec<u32> {
        // In a bisimulation every loop is a run.
        if self.search.graph().is_exact() || edges.iter().any(|&edge| self.structure.rule(edge).is_none()) {
            return Vec::new();
        }
        let share = if self.search.is_over() { 1 } else { 16 };
        let (mark, fuel) = (self.search.terms.mark(), (COMPONENT_FUEL + 8 * self.search.work()) / share);
        let fading = limit::with_fuel(fuel, || self.find_fading(edges));
        self.search.terms.release(mark);
        fading.unwrap_or_default()
    }

    fn find_fading(&mut self, edges: &[u32]) -> Vec<u32> {
        let (mut changes, mut owners) = self.changes(edges);
        let (system, mut notes) = (self.search.system.clone(), Vec::new());
        while let Some(measure) = find_measure(&system.algebra, &mut self.search.terms, &changes) {
            let lowering = owners.iter().zip(&measure.lowers).filter(|&(_, &lowers)| lowers);
            let mut rules: Vec<&str> = lowering
                .filter_map(|(&edge, _)| self.structure.rule(edge))
                .map(|rule| system.rule_name(rule))
                .collect();
            rules.sort_unstable();
            rules.dedup();
            notes.push(format!(
                "In a loop of the graph no step raises {}, and {} lowers it, so that cannot go on for ever.",
                measure.description,
                rules.join(" or ")
            ));
            (changes, owners) = changes
                .into_iter()
                .zip(owners)
                .zip(measure.lowers)
                .filter(|&(_, lowers)| !lowers)
                .map(|(kept, _)| kept)
                .unzip();
            let remaining: rustc_hash::FxHashSet<u32> = owners.iter().copied().collect();
            let fading: Vec<u32> = edges.iter().copied().filter(|edge| !remaining.contains(edge)).collect();
            if !fading.is_empty() {
                notes.retain(|note| !self.notes.contains(note));
                self.notes.append(&mut notes);
                return fading;
            }
        }
        Vec::new()
    }

    /// The steps behind `edges`, each with the edge that it belongs to.
    fn changes(&mut self, edges: &[u32]) -> (Vec<Change>, Vec<u32>) {
        let (structure, mut changes, mut owners) = (self.structure, Vec::new(), Vec::new());
        for group in edges.chunk_by(|&a, &b| structure.source(a) == structure.source(b)) {
            let source = structure.source(group[0]);
            let by_end: FxHashMap<_, u32> =
                group.iter().map(|&edge| ((structure.rule(edge), structure.target(edge)), edge)).collect();
            for transition in self.search.transitions(source) {
                let (graph, terms) = self.search.parts();
                let before = terms.substitute(graph.state(terms, source).term, &transition.case.substitution);
                let before = terms.simplify(before);
                for edge in &transition.edges {
                    if let Some(&owner) = by_end.get(&(Some(edge.rule), edge.target)) {
                        changes.push(Change {
                            before,
                            after: transition.case.state.clone(),
                            places: (source, edge.target),
                        });
                        owners.push(owner);
                    }
                }
            }
        }
        (changes, owners)
    }
}
