//! Formulas with nested quantifiers. ACTL* transfers from any closed graph, and all of CTL* from a bisimulation.

use narrowfold_unify::{Term, Terms, limit};

use super::invariant::first_replay;
use super::kripke::Structure;
use super::lasso::confirm_lasso;
use super::measure::Fading;
use super::problem::Problem;
use super::replay::{Replayed, Witness};
use super::temporal::Liveness;
use super::verdict::Conclusion;
use crate::explore::Graph;
use crate::logic::{Refutation, check_branching, refute_universal};
use crate::narrow::{DONE, Grounder, NEXT, State};

impl Liveness<'_> {
    pub(super) fn prove_branching(&mut self, structure: &Structure) -> Option<Conclusion> {
        let (formula, is_universal) = (&self.temporal.formula, self.temporal.formula.is_universal());
        let proof = Conclusion::transferred(self.search.closed()?, is_universal)?;
        let mut fading = Fading::new(&mut self.search, structure);
        check_branching(structure, formula, &self.temporal.fairness, &mut |edges| fading.edges(edges))
            .ok()?;
        let why = match is_universal {
            true => "The formula is in ACTL*, so it carries over from the graph, which simulates the system.",
            false => "The graph is a bisimulation, so every CTL* formula carries over from it.",
        };
        Some(proof.noting([why.to_owned()]).noting(fading.notes()))
    }

    /// Refutes the formula on a graph whose every path is followed by every instance of its start.
    pub(super) fn refute_branching(&mut self, structure: &Structure) -> Option<Conclusion> {
        let (formula, fairness) = (&self.temporal.formula, &self.temporal.fairness);
        let refutation = match self.search.closed() {
            _ if !self.search.graph().is_exact() => return None,
            Some(_) => check_branching(structure, formula, fairness, &mut |_| Vec::new()).err()?,
            None => refute_universal(structure, formula, fairness)?,
        };
        let (initial, fuel) = (self.search.initial().to_vec(), 16 * self.path_fuel());
        let (graph, terms) = self.search.parts();
        let realiser = Realiser { problem: self.problem, graph, structure, fuel };
        let run = realiser.realise(terms, &initial, &self.problem.initial, &refutation)?;
        let why = "Each step of the graph is taken by every instance, so what fails on the graph fails in the system.";
        Some(
            Conclusion::violated(run, structure.nodes_along(refutation.path.start, &refutation.path.edges))
                .noting([why.to_owned()]),
        )
    }
}

struct Realiser<'a> {
    problem: &'a Problem,
    graph: &'a Graph,
    structure: &'a Structure<'a>,
    fuel: u64,
}

impl Realiser<'_> {
    /// Ground runs along `refutation` and its branches, from one of `initial`, which are instances of `starts`.
    fn realise(
        &self,
        terms: &mut Terms,
        initial: &[State],
        starts: &[Term],
        refutation: &Refutation,
    ) -> Option<Replayed> {
        let (problem, tracer) = (self.problem, self.problem.tracer());
        let path = self.structure.waypoints(self.graph, terms, refutation.path.start, &refutation.path.edges);
        let replay = |terms: &mut Terms, witness: Witness| problem.replay_from(terms, starts, witness);
        let mut replayed = limit::with_fuel(self.fuel, || match refutation.loop_start {
            Some(at) => confirm_lasso(tracer, terms, initial, (&path, at), &replay),
            None => {
                let (mut grounder, mut replayed) = (Grounder::new(&problem.system.algebra), None);
                let _ = tracer.trace(terms, initial, &path, &mut |terms, trace| {
                    replayed = first_replay(terms, &mut grounder, &trace, &|terms, run| {
                        replay(terms, Witness { run, ..Witness::default() })
                    });
                    if replayed.is_some() { DONE } else { NEXT }
                });
                replayed
            }
        })??;
        for (at, formula, branch) in &refutation.branches {
            let start = *replayed.witness().run.states.get(*at)?;
            let branch = limit::deeper(|| self.realise(terms, &[start.into()], &[start], branch))?;
            replayed.add_branch(*at, formula.clone(), branch).then_some(())?;
        }
        Some(replayed)
    }
}
