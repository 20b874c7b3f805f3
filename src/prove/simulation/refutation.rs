//! From an obligation that fails on ground states to a replayed run.

use narrowfold_unify::Terms;

use super::claim::{Claim, Way};
use super::ledger::Refutation;
use super::pairs::{Fault, Pairs};
use crate::prove::Property;
use crate::prove::replay::{Run, Witness};

impl Pairs<'_> {
    /// Replays `fault` after a shortest run to its state.
    pub fn refutation(&mut self, terms: &mut Terms, fault: Fault) -> Option<Refutation> {
        let run = self.spaces[fault.way as usize].run_to(fault.state);
        self.refutation_after(terms, run, fault)
    }

    /// Replays `fault` after `run`, which leads to its state.
    pub fn refutation_after(&mut self, terms: &mut Terms, mut run: Run, fault: Fault) -> Option<Refutation> {
        // Under a map the abstract system is not explored: its run starts at the image.
        if fault.way == Way::Back && self.claim.map().is_some() {
            run = Run { states: vec![fault.state], moves: Vec::new() };
        }
        let loop_start = fault.loop_start.map(|start| start + run.moves.len());
        for &(step, state) in &fault.steps {
            run.moves.push(step);
            run.states.push(state);
        }
        let refutation = self.claim.replay(terms, Witness { run, loop_start, pump: None }, fault);
        self.is_incomplete |= refutation.is_none();
        refutation
    }

    /// A cycle among the steps that only stuttering has answered so far.
    pub fn endless_stuttering(&mut self, terms: &mut Terms) -> Option<Refutation> {
        let fault = self.claim.ways().iter().find_map(|&way| self.check_stutters(terms, way).err())?;
        self.refutation(terms, fault)
    }
}

impl Claim {
    /// `witness` as the refutation of `fault`, if it is a run of the system that moves, from an
    /// initial state if that system has any.
    pub(super) fn replay(
        &self,
        terms: &mut Terms,
        witness: Witness,
        Fault { duty, way, details, .. }: Fault,
    ) -> Option<Refutation> {
        let side = self.sides(way).0;
        let starts =
            if side.initial.is_empty() { vec![*witness.run.states.first()?] } else { side.initial.clone() };
        witness.run.states.iter().all(|&state| side.owns(terms, state)).then_some(())?;
        let problem = side.problem(Vec::new(), Property::None, &self.settings);
        let run = problem.replay_from(terms, &starts, witness)?;
        Some(Refutation { duty, counterexample: problem.counterexample(terms, &run), run, details })
    }
}
