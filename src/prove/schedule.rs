//! Lets the searches that could decide a question take turns, by the work that they have done.

use std::time::Instant;

use narrowfold_unify::limit;

use super::backward::Backward;
use super::invariant::Forward;
use super::problem::{Direction, Problem, Property};
use super::samples::Sampled;
use super::temporal::Liveness;
use super::verdict::{Conclusion, reason_for};
use crate::explore::{Options, Search};
use crate::report::model::{Progress, Reason, Report};

/// The work that one state may take at first, while other searches wait for their turn.
const PATIENCE: u64 = 200_000;
/// The work that the plain forward search does alone, which settles most easy questions.
const HEAD_START: u64 = 20_000;

/// One way to answer a question.
pub(super) trait Strategy {
    /// Does a little more. Returns its conclusion once it has one, or has nothing left to try.
    fn advance(&mut self) -> Option<Conclusion>;

    /// The work done so far, which must not depend on the clock or on the threads.
    fn work(&self) -> u64;

    /// The search whose graph and terms the conclusion refers to.
    fn search(&mut self) -> &mut Search;

    fn method(&self) -> &'static str;
}

struct Entry<'a> {
    strategy: Box<dyn Strategy + 'a>,
    /// Its work counts this many times over, so it gets that much less of the time.
    handicap: u64,
    /// Why it has given up.
    end: Option<Conclusion>,
}

/// Checks the property of `problem`, under the limits in force.
pub(crate) fn decide(problem: &Problem) -> Report {
    let (started, mut entries) = (Instant::now(), Vec::new());
    let (winner, conclusion) = match limit::catch(|| take_turns(problem, &mut entries)) {
        Ok(decided) => decided,
        Err(stop) => {
            // What the first search found out says more than that the others ran on to the limit.
            let earlier = entries
                .first_mut()
                .and_then(|first| first.end.take())
                .filter(|_| stop != limit::Stop::Interrupted);
            (
                0,
                earlier
                    .unwrap_or_else(|| Conclusion::unknown(reason_for(stop)).noting(problem.explain(stop))),
            )
        }
    };
    let report = match entries.get_mut(winner) {
        Some(Entry { strategy, .. }) => Report {
            method: strategy.method().to_owned(),
            ..problem.describe(strategy.search(), &conclusion)
        },
        None => problem.describe(&mut problem.search(problem.options()), &conclusion),
    };
    Report { time: started.elapsed(), ..report }
}

/// Builds the graph of `problem` by a plain forward search, and checks its property if it has one.
pub(crate) fn explore(problem: &Problem) -> Report {
    if !matches!(problem.property, Property::None) {
        return decide(problem);
    }
    let (started, mut search) = (Instant::now(), problem.search(problem.options()));
    let stop = limit::catch(|| {
        while !search.is_over() {
            search.advance();
            problem.report_progress(&search);
        }
    });
    let reason = stop.err().map(reason_for).or(search.shortfall()).unwrap_or(Reason::Unsupported);
    let conclusion = Conclusion::unknown(reason).noting(stop.err().and_then(|stop| problem.explain(stop)));
    Report {
        verdict: None,
        method: String::from("forward search"),
        time: started.elapsed(),
        ..problem.describe(&mut search, &conclusion)
    }
}

/// The index of the entry that answers, and its conclusion.
fn take_turns<'a>(problem: &'a Problem, entries: &mut Vec<Entry<'a>>) -> (usize, Conclusion) {
    let is_auto = problem.settings.direction == Direction::Auto;
    let options = Options { patience: is_auto.then_some(PATIENCE), ..problem.options() };
    let entry = |(strategy, handicap)| Entry { strategy, handicap, end: None };
    let first = match problem.settings.direction {
        Direction::Backward => {
            Backward::new(problem, options.clone()).map(|backward| Box::new(backward) as Box<dyn Strategy>)
        }
        _ => Some(forward(problem, problem.search(options.clone()))),
    };
    let Some(first) = first else {
        let note = "A backward search needs rules that apply at the top of the state, or to a list or multiset there.";
        return (0, Conclusion::unknown(Reason::Unsupported).noting([note.to_owned()]));
    };
    entries.push(entry((first, 1)));
    let (mut has_rivals, mut has_samples) = (!is_auto, false);
    loop {
        let first = &entries[0];
        let is_unconfirmed = first.end.as_ref().is_some_and(|end| end.verdict().is_open_to_samples());
        if !has_rivals && (first.end.is_some() || first.strategy.work() > HEAD_START) {
            has_rivals = true;
            entries.extend(rivals(problem, &options).into_iter().map(entry));
        }
        if !has_samples && is_unconfirmed {
            has_samples = true;
            entries.push(entry((Box::new(Sampled::new(problem, options.clone())), 1)));
        }
        let running = entries.iter_mut().enumerate().filter(|(_, entry)| entry.end.is_none());
        let Some((index, entry)) =
            running.min_by_key(|(_, entry)| entry.strategy.work().saturating_mul(entry.handicap))
        else {
            return (0, entries[0].end.take().unwrap_or_else(|| Conclusion::unknown(Reason::Unsupported)));
        };
        match entry.strategy.advance() {
            Some(conclusion) if conclusion.is_decided() => return (index, conclusion),
            end => entry.end = end,
        }
        problem.report_progress(entries[0].strategy.search());
    }
}

/// The strategy that checks the property of `problem` on the graph of a forward `search`.
pub(super) fn forward(problem: &Problem, search: Search) -> Box<dyn Strategy + '_> {
    match &problem.property {
        Property::Temporal(temporal) => Box::new(Liveness::new(problem, temporal, search)),
        _ => Box::new(Forward::new(problem, search)),
    }
}

/// The other searches of `auto`, with handicaps that together leave half the work to the plain forward one.
fn rivals<'a>(problem: &'a Problem, options: &Options) -> Vec<(Box<dyn Strategy + 'a>, u64)> {
    let mut rivals: Vec<Box<dyn Strategy>> = Vec::new();
    rivals.extend(
        Backward::new(problem, options.clone()).map(|backward| Box::new(backward) as Box<dyn Strategy>),
    );
    let handicap = rivals.len() as u64;
    rivals.into_iter().map(|rival| (rival, handicap)).collect()
}

impl Problem {
    fn report_progress(&self, search: &Search) {
        if let Some(report) = &self.settings.progress {
            let depth =
                search.visited().checked_sub(1).map_or(0, |last| search.graph().node(last).depth as usize);
            report(Progress { states: search.graph().state_count(), depth });
        }
    }
}

impl crate::report::model::Verdict {
    /// Whether a search that ended so may have missed a run that ground instances would show.
    fn is_open_to_samples(self) -> bool {
        use Reason::{IncompleteUnification, NoBisimulation, UnconfirmedCounterexample, Unsupported};
        matches!(
            self,
            Self::Unknown(UnconfirmedCounterexample | NoBisimulation | IncompleteUnification | Unsupported)
        )
    }
}
