//! The obligations of a claim, and what is known of each.

use std::collections::BTreeMap;

use super::claim::{Claim, Way};
use crate::narrow::RuleId;
use crate::prove::replay::Replayed;
use crate::prove::verdict::Conclusion;
use crate::report::model::{Counterexample, Obligation, Reason};

/// The open goals that a report shows of one obligation.
const SHOWN_GOALS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Duty {
    /// The map gives every state an abstract state.
    Defined,
    /// Each initial state is related to an initial state of the other system.
    Start(Way),
    Rule(Way, RuleId),
    /// A deadlocked state repeats for ever, so its partner must be able to.
    Deadlock(Way),
    /// The steps that the other system does not answer cannot go on for ever.
    Termination(Way),
    /// An index into [`Claim::preserved`].
    Predicate(usize),
}

impl Duty {
    /// Whether the symbolic proofs of all other obligations of a map prove this one too. Where the
    /// image is deadlocked, every concrete step keeps it; and each abstract step gets one step as its answer.
    pub fn is_implied(self) -> bool {
        matches!(self, Self::Deadlock(Way::Back) | Self::Termination(Way::Back))
    }
}

/// A replayed run, at whose end an obligation fails.
pub(super) struct Refutation {
    pub duty: Duty,
    pub run: Replayed,
    pub counterexample: Counterexample,
    pub details: Vec<String>,
}

enum Standing {
    Proved(Vec<String>),
    /// The goals that are left.
    Open(Vec<String>),
}

pub(super) struct Ledger {
    standings: BTreeMap<Duty, Standing>,
    pub refutation: Option<Refutation>,
    /// Why obligations are still open.
    pub reason: Reason,
    /// The states for which the last proof was made, in words.
    pub scope: String,
    pub notes: Vec<String>,
    /// Some step was found to be answered only with stuttering, or that was not looked for.
    pub may_stutter: bool,
}

/// The evidence that every obligation of a simulation is proved. Only a ledger gives one.
#[derive(Clone, Copy)]
pub(in crate::prove) struct Discharged(());

/// The evidence that one obligation is proved.
pub(in crate::prove) struct Proved(());

impl Ledger {
    pub fn new(claim: &Claim) -> Self {
        let mut duties: Vec<Duty> = (0..claim.preserved.len()).map(Duty::Predicate).collect();
        duties.extend(claim.map().map(|_| Duty::Defined));
        for &way in claim.ways() {
            let rules = 0..claim.sides(way).0.system.rules.len() as RuleId;
            duties.extend(rules.map(|rule| Duty::Rule(way, rule)).chain([Duty::Deadlock(way)]));
            duties.extend(claim.stuttering.then_some(Duty::Termination(way)));
            duties.extend(
                (claim.map().is_none() && !claim.from.initial.is_empty()).then_some(Duty::Start(way)),
            );
        }
        Self {
            standings: duties.into_iter().map(|duty| (duty, Standing::Open(Vec::new()))).collect(),
            refutation: None,
            reason: Reason::OpenObligation,
            scope: String::new(),
            notes: Vec::new(),
            may_stutter: claim.stuttering,
        }
    }

    pub fn open(&self) -> Vec<Duty> {
        self.standings.keys().copied().filter(|&duty| self.is_open(duty)).collect()
    }

    pub fn is_open(&self, duty: Duty) -> bool {
        matches!(self.standings.get(&duty), Some(Standing::Open(_)))
    }

    pub fn is_settled(&self) -> bool {
        self.refutation.is_some() || self.open().is_empty()
    }

    /// Records a proof of an open `duty` for the states that `scope` describes.
    pub fn prove(&mut self, duty: Duty, scope: &str, details: Vec<String>) {
        if self.is_open(duty) {
            self.standings.insert(duty, Standing::Proved(details));
            scope.clone_into(&mut self.scope);
        }
    }

    /// Proves the obligations that are [implied](Duty::is_implied), if no other is open.
    pub fn prove_implied(&mut self) {
        let (open, scope) = (self.open(), self.scope.clone());
        if open.iter().all(|duty| duty.is_implied()) {
            open.into_iter().for_each(|duty| self.prove(duty, &scope, Vec::new()));
        }
    }

    pub fn leave_open(&mut self, duty: Duty, goals: Vec<String>) {
        if self.is_open(duty) {
            self.standings.insert(duty, Standing::Open(goals));
        }
    }

    pub fn discharged(&self) -> Option<Discharged> {
        (self.refutation.is_none() && self.open().is_empty()).then_some(Discharged(()))
    }

    pub fn obligations(&self, claim: &Claim) -> Vec<Obligation> {
        let obligation = |(&duty, standing): (&Duty, &Standing)| {
            let (conclusion, details) = match (standing, &self.refutation) {
                (_, Some(refutation)) if refutation.duty == duty => {
                    (Conclusion::violated(refutation.run.clone(), Vec::new()), refutation.details.clone())
                }
                (Standing::Proved(details), _) => (Conclusion::obligation_met(&Proved(())), details.clone()),
                (Standing::Open(goals), _) => {
                    let more = goals.len().saturating_sub(SHOWN_GOALS);
                    let more = (more > 0).then(|| format!("and {more} more goals"));
                    (
                        Conclusion::unknown(self.reason),
                        goals.iter().take(SHOWN_GOALS).cloned().chain(more).collect(),
                    )
                }
            };
            Obligation { name: claim.name_of(duty), verdict: conclusion.verdict(), details }
        };
        self.standings.iter().map(obligation).collect()
    }
}

impl Claim {
    fn name_of(&self, duty: Duty) -> String {
        let of =
            |way: Way| if self.both_ways { format!(" of {}", self.sides(way).0.name) } else { String::new() };
        match duty {
            Duty::Defined => format!("{} is defined", self.link_name),
            Duty::Start(way) => format!("initial states{}", of(way)),
            Duty::Rule(way, rule) => format!("rule {}{}", self.sides(way).0.system.rule_name(rule), of(way)),
            Duty::Deadlock(way) => format!("deadlocks{}", of(way)),
            Duty::Termination(way) => format!("stuttering{} ends", of(way)),
            Duty::Predicate(index) => {
                let preserved = &self.preserved[index];
                format!("predicate {}{}", if preserved.value { "" } else { "~ " }, preserved.name)
            }
        }
    }
}
