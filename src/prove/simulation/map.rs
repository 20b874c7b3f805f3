//! Deciding a map: first for all states at once, and then on ground states for what is left.

use narrowfold_unify::{Term, Terms, limit};

use super::Allowance;
use super::claim::Way;
use super::ground::Listing;
use super::ledger::{Duty, Ledger, Refutation};
use super::pairs::Pairs;
use super::splitting::restart;
use super::stutter::{Recurrence, Termination};
use super::symbolic::{Findings, GOAL_FUEL, Goal, Prover};
use crate::narrow::State;
use crate::prove::replay::Run;
use crate::report::model::Reason;

/// The goals of one obligation whose ground instances are tried, and the work for all such tries.
pub(super) const TRIED_GOALS: usize = 40;
const WITNESS_WORK: u64 = 3_000_000;
/// The states and the work for a first look at a map, before any proof.
const FIRST_STATES: usize = 100;
const FIRST_LOOK: u64 = 100_000;
/// The states that are explored around the samples of an infinite sort.
const NEARBY_STATES: usize = 3000;

/// What a symbolic proof has left.
pub(super) struct Remainder {
    pub findings: Findings,
    pub termination: Termination,
}

impl Prover<'_> {
    pub fn settle(&self, terms: &mut Terms, ledger: &mut Ledger) {
        let (from, mut findings) = (&self.claim.from, Findings::default());
        let all_states = from.any_state(terms);
        // Most wrong maps fail on small states. The other obligations then get only a brief try.
        let refutation = limit::with_fuel(4 * FIRST_LOOK, || self.first_look(terms, &all_states)).flatten();
        let fuel = if refutation.is_some() { FIRST_LOOK } else { GOAL_FUEL };
        ledger.refutation = refutation;
        for &state in &all_states {
            self.examine(terms, &state.into(), (&ledger.open(), fuel), &mut findings);
        }
        // The proof for all states says nothing of an initial one outside the domain of the map.
        if from.initial.iter().any(|&pattern| !from.has_sort_of(terms, pattern)) {
            let cause = format!("An initial state may lie outside the domain of {}.", self.claim.link_name);
            findings.gaps.extend(ledger.open().into_iter().map(|duty| (duty, cause.clone())));
        }
        let sorts: Vec<&str> = from.sorts.iter().map(|&sort| terms.signature().sorts().name(sort)).collect();
        let scope = format!("all states of sort {}", sorts.join(" or "));
        let remainder = self.record(terms, findings, &scope, ledger);
        if ledger.is_settled() {
            return;
        }
        if from.initial.is_empty() {
            self.settle_anywhere(terms, &all_states, &remainder, &scope, ledger);
        } else {
            self.settle_reachable(terms, &remainder, ledger);
        }
    }

    /// A refutation near the smallest initial states, or the smallest of all.
    fn first_look(&self, terms: &mut Terms, all_states: &[Term]) -> Option<Refutation> {
        let (claim, from) = (self.claim, &self.claim.from);
        let patterns = if from.initial.is_empty() { all_states } else { &from.initial };
        let mut items: Vec<Term> =
            patterns.iter().flat_map(|&pattern| from.samples(terms, &pattern.into())).collect();
        items.retain(|&state| from.owns(terms, state));
        let (mut pairs, mut ledger) =
            (self.pairs(&Listing { items, is_complete: false }), Ledger::new(claim));
        let allowance = Allowance::new(&claim.settings);
        let _ = self.explore(terms, &mut pairs, &[], (FIRST_STATES, FIRST_LOOK), &allowance, &mut ledger);
        ledger.refutation
    }

    /// Enters in `ledger` what `findings` prove of its open obligations, and the goals of the others.
    pub fn record(
        &self,
        terms: &mut Terms,
        findings: Findings,
        scope: &str,
        ledger: &mut Ledger,
    ) -> Remainder {
        let (duties, stuttering) = (ledger.open(), Duty::Termination(Way::Forth));
        let termination = match ledger.is_open(stuttering) {
            true => self.termination(terms, &findings.stutters, ledger.refutation.is_some()),
            false => Termination::default(),
        };
        for &duty in duties.iter().filter(|duty| !duty.is_implied()) {
            let mut left: Vec<String> = findings
                .gaps
                .iter()
                .filter(|(other, _)| *other == duty)
                .map(|(_, cause)| cause.clone())
                .collect();
            left.dedup();
            left.extend(
                findings
                    .goals
                    .iter()
                    .filter(|goal| goal.duty == duty)
                    .map(|goal| self.print_goal(terms, goal)),
            );
            left.extend(
                termination
                    .left
                    .iter()
                    .filter(|_| duty == stuttering)
                    .map(|chain| self.print_chain(terms, chain)),
            );
            let mut seen = rustc_hash::FxHashSet::default();
            left.retain(|goal| seen.insert(goal.clone()));
            let stutters = |rule| findings.stutters.iter().any(|(other, _)| *other == rule);
            let details = match duty {
                Duty::Termination(_) => termination.argument.clone(),
                Duty::Rule(Way::Forth, rule) if stutters(rule) => vec![String::from("It may stutter.")],
                _ => Vec::new(),
            };
            if left.is_empty() { ledger.prove(duty, scope, details) } else { ledger.leave_open(duty, left) }
        }
        ledger.prove_implied();
        Remainder { findings, termination }
    }

    /// Without initial states: checks all states if they are finitely many, and else looks for a refutation.
    fn settle_anywhere(
        &self,
        terms: &mut Terms,
        all_states: &[Term],
        remainder: &Remainder,
        scope: &str,
        ledger: &mut Ledger,
    ) {
        let (from, Remainder { findings, termination }) = (&self.claim.from, remainder);
        let mut seeds = from.instances_of_all(terms, all_states);
        let mut pairs = self.pairs(&Listing { items: Vec::new(), is_complete: false });
        for duty in ledger.open() {
            let work_ends = limit::work() + WITNESS_WORK;
            for goal in findings.goals.iter().filter(|goal| goal.duty == duty).take(TRIED_GOALS) {
                let focus = goal.focus(terms);
                for instance in
                    if limit::work() < work_ends { from.samples(terms, &focus) } else { Vec::new() }
                {
                    let parts = terms.argument_list(instance);
                    let run = Run { states: vec![parts[0]], moves: Vec::new() };
                    ledger.refutation = self.probe(terms, &mut pairs, run, parts.get(1).copied(), &[]);
                    if ledger.refutation.is_some() {
                        return;
                    }
                }
            }
        }
        if !seeds.is_complete {
            let starts: Vec<State> = termination.starts(terms).into_iter().take(TRIED_GOALS).collect();
            let mut items: Vec<Term> = starts.iter().flat_map(|start| from.samples(terms, start)).collect();
            items.retain(|&state| from.owns(terms, state));
            seeds.items.splice(0..0, items);
        }
        let (mut pairs, allowance) = (self.pairs(&seeds), Allowance::new(&self.claim.settings));
        let (until, work) =
            if seeds.is_complete { (usize::MAX, u64::MAX) } else { (NEARBY_STATES, WITNESS_WORK) };
        let end =
            self.explore(terms, &mut pairs, &termination.recurrences, (until, work), &allowance, ledger);
        ledger.reason = end.err().filter(|_| seeds.is_complete).unwrap_or(Reason::OpenObligation);
        self.close(&pairs, scope, ledger);
        if !ledger.is_settled() {
            ledger
                .notes
                .push(String::from("With --init only the reachable states count, which may be easier."));
        }
    }

    pub fn pairs(&self, initial: &Listing<Term>) -> Pairs<'_> {
        Pairs::new(self.claim, [initial, &Listing { items: Vec::new(), is_complete: false }])
    }

    /// Checks ground states in order, until `states` of them are done or `work` more has been. The
    /// error is the limit that ends the exploration for good.
    pub fn explore(
        &self,
        terms: &mut Terms,
        pairs: &mut Pairs,
        recurrences: &[Recurrence],
        (states, work): (usize, u64),
        allowance: &Allowance,
        ledger: &mut Ledger,
    ) -> Result<(), Reason> {
        let (work_ends, mut end) = (limit::work().saturating_add(work), Ok(()));
        while ledger.refutation.is_none()
            && !pairs.spaces[0].is_over()
            && pairs.spaces[0].expanded() < states
            && limit::work() < work_ends
        {
            let next = allowance.check(pairs.spaces[0].expanded()).and_then(|()| {
                pairs.spaces[0].advance(terms, self.claim.settings.max_depth).ok_or(Reason::DepthLimit)
            });
            let Ok(state) = next else {
                end = next.map(drop);
                break;
            };
            ledger.refutation = match pairs.check_state(terms, state) {
                Err(fault) => pairs.refutation(terms, fault),
                Ok(()) => recurrences.iter().find_map(|recurrence| {
                    recurrence.refute(terms, pairs, state, &|pairs| pairs.spaces[0].run_to(state))
                }),
            };
        }
        ledger.refutation = ledger.refutation.take().or_else(|| pairs.endless_stuttering(terms));
        end
    }

    /// Proves what is open, if the ground states have all been checked.
    pub fn close(&self, pairs: &Pairs, scope: &str, ledger: &mut Ledger) {
        if pairs.spaces[0].is_closed() {
            pairs.record(
                scope,
                &format!("Checked on each of {} states.", pairs.spaces[0].states.len()),
                ledger,
            );
        }
    }

    /// A refutation at the end of `run`: of any obligation there, of the step to `next`, or by a recurrence.
    pub fn probe(
        &self,
        terms: &mut Terms,
        pairs: &mut Pairs,
        run: Run,
        next: Option<Term>,
        recurrences: &[Recurrence],
    ) -> Option<Refutation> {
        let (from, state) = (&self.claim.from, *run.states.last()?);
        let partner = pairs.image(terms, state).filter(|_| from.owns(terms, state))?;
        // The steps of a rule with new variables are only sampled, which may miss this one.
        let step = next
            .filter(|_| from.system.has_open_rules())
            .and_then(|next| Some((from.find_move(terms, state, next).ok()?, next)));
        let fault = pairs.check_state(terms, state).and_then(|()| {
            step.map_or(Ok(()), |(step, next)| {
                pairs.check_move(terms, Way::Forth, (state, partner), step, next)
            })
        });
        match fault {
            Err(fault) => pairs.refutation_after(terms, run, fault),
            Ok(()) => recurrences
                .iter()
                .find_map(|recurrence| recurrence.refute(terms, pairs, state, &|_| run.clone())),
        }
    }
}

impl Goal {
    /// The tuple of its concrete states: the one, or the two of its step.
    pub fn focus(&self, terms: &mut Terms) -> State {
        let mut parts = terms.argument_list(self.case.state.term);
        parts.truncate(if matches!(self.duty, Duty::Rule(Way::Forth, _)) { 2 } else { 1 });
        restart(&self.case, terms.tuple(&parts)).state
    }
}
