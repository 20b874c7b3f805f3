//! Simulations between two systems, and the properties that they carry over.
//!
//! The definitions are those of Meseguer, Palomino and Martí-Oliet, "Algebraic Simulations", over
//! systems in which a deadlocked state repeats for ever. The symbolic proofs only ever prove, and a
//! refutation always comes from ground states.

mod answers;
mod claim;
mod goals;
mod ground;
mod inversion;
mod ledger;
mod map;
mod pairs;
mod premises;
mod reachable;
mod refutation;
mod relation;
mod splitting;
mod stutter;
mod symbolic;
mod totality;
mod transfer;

use std::time::Instant;

use narrowfold_unify::limit;

pub(crate) use claim::{Claim, Link, Preserved, Side, image};
pub(super) use ledger::{Discharged, Proved};
pub(crate) use splitting::Splitter;
pub(crate) use transfer::{Route, Transfer};

use super::verdict::{Conclusion, reason_for};
use super::{Settings, explain};
use crate::report::model::{Reason, Report};
use ledger::Ledger;

/// The work after which an exploration that has not closed is given up, unless `--max-states` is set.
const EXPLORATION_WORK: u64 = 40_000_000;

/// Decides `claim` or, if there is one, the property that it is to carry over.
pub(crate) fn simulate(claim: &Claim, splitter: &Splitter, transfer: Option<&Transfer>) -> Report {
    let (started, mut terms) = (Instant::now(), claim.from.system.terms.clone());
    let (mut ledger, mut partners) = (Ledger::new(claim), Vec::new());
    let stop = limit::catch(|| match claim.map() {
        Some(map) => symbolic::Prover::new(claim, splitter, &mut terms, map).settle(&mut terms, &mut ledger),
        None => partners = relation::settle(claim, &mut terms, &mut ledger),
    });
    if let Err(stop) = stop {
        ledger.reason = reason_for(stop);
        ledger.notes.extend(explain(&claim.from.system.theory, stop));
    }
    let conclusion = match (&ledger.refutation, ledger.discharged()) {
        (Some(refutation), _) => Conclusion::violated(refutation.run.clone(), Vec::new()),
        (None, Some(discharged)) => Conclusion::simulation(discharged),
        (None, None) => Conclusion::unknown(ledger.reason),
    };
    let scope = ledger.discharged().map(|_| format!("The simulation is proved for {}.", ledger.scope));
    let counterexample = ledger.refutation.as_ref().map(|refutation| refutation.counterexample.clone());
    let report = Report {
        verdict: Some(conclusion.verdict()),
        module: claim.from.system.theory.name.clone(),
        property: Some(claim.statement(ledger.may_stutter)),
        notes: scope.into_iter().chain(ledger.notes.iter().cloned()).collect(),
        obligations: Some(ledger.obligations(claim)),
        counterexample,
        ..Report::default()
    };
    let report =
        claim.gated(&mut terms, report, ledger.refutation.as_ref().map(|refutation| refutation.duty));
    let mut report = match transfer {
        Some(transfer) => transfer.conclude(claim, &mut terms, &ledger, &partners, report),
        None => report,
    };
    let mut seen = rustc_hash::FxHashSet::default();
    report.assumptions.retain(|assumption| seen.insert(assumption.clone()));
    Report { time: started.elapsed(), ..report }
}

impl Claim {
    /// The claim in words.
    fn statement(&self, may_stutter: bool) -> String {
        let (Self { from, to, link_name, .. }, kind) = (self, if may_stutter { "stuttering " } else { "" });
        match self.both_ways {
            true => format!("{link_name} is a {kind}bisimulation between {} and {}", from.name, to.name),
            false => format!("{link_name} is a {kind}simulation of {} by {}", from.name, to.name),
        }
    }
}

/// How far an exploration may go.
struct Allowance {
    max_states: Option<usize>,
    work_ends: u64,
}

impl Allowance {
    fn new(settings: &Settings) -> Self {
        let work = if settings.max_states.is_some() { u64::MAX } else { EXPLORATION_WORK };
        Self { max_states: settings.max_states, work_ends: limit::work().saturating_add(work) }
    }

    /// Whether an exploration that has checked this many states may check another.
    fn check(&self, states: usize) -> Result<(), Reason> {
        let has_room = self.max_states.is_none_or(|most| states < most) && limit::work() < self.work_ends;
        if has_room { Ok(()) } else { Err(Reason::StateLimit) }
    }
}
