//! The sentences that the terminal, the drawings and the page share.

use std::time::Duration;

use super::model::{Comparison, Counterexample, Fold, Graph, Invariant, Reason, Report, Verdict};

/// As in `12,345`.
pub(super) fn number(value: usize) -> String {
    let mut digits = value.to_string();
    for at in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(at, ',');
    }
    digits
}

/// As in `1 state` and `2 states`.
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", number(count), if count == 1 { "" } else { "s" })
}

/// As in `N ↦ s(M), K ↦ 0`.
pub(super) fn substitution(bindings: &[(String, String)]) -> String {
    bindings.iter().map(|(variable, value)| format!("{variable} ↦ {value}")).collect::<Vec<_>>().join(", ")
}

/// As in `a, b and c`.
fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match items.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}

/// `term`, without its end if it would fill several lines.
fn shortened(term: &str) -> String {
    const MOST_CHARACTERS: usize = 400;
    match term.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => {
            format!("{} … ({} more)", &term[..end], counted(term[end..].chars().count(), "character"))
        }
        None => term.to_owned(),
    }
}

fn duration(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds if seconds < 0.01 => format!("{:.1} ms", seconds * 1e3),
        seconds if seconds < 1.0 => format!("{:.0} ms", seconds * 1e3),
        seconds => format!("{seconds:.1} s"),
    }
}

impl Verdict {
    /// As in `holds` and `unknown (depth-limit)`.
    pub(super) fn with_reason(self) -> String {
        match self {
            Self::Unknown(reason) => format!("{self} ({reason})"),
            _ => self.to_string(),
        }
    }
}

impl Reason {
    pub(super) fn explanation(self) -> &'static str {
        match self {
            Self::DepthLimit => "The search reached its depth limit.",
            Self::StateLimit => "The graph reached its limit on states.",
            Self::TimeLimit => "The time ran out.",
            Self::MemoryLimit => "The memory limit was reached.",
            Self::Interrupted => "The work was interrupted.",
            Self::UnconfirmedCounterexample => {
                "The graph has a bad path, but no real run was found that follows it."
            }
            Self::IncompleteUnification => "Some unifiers may be missing, so the graph may miss steps.",
            Self::NoBisimulation => "The formula needs a bisimulation, and the graph is only a simulation.",
            Self::OpenObligation => "A proof obligation is refuted or still open.",
            Self::Unsupported => "The theory uses something that cannot be handled symbolically.",
        }
    }
}

impl Report {
    /// The verdict, or for a graph alone whether it is complete.
    pub(super) fn outcome(&self) -> String {
        match (self.verdict, self.open_reason()) {
            (Some(verdict), _) => verdict.with_reason(),
            (None, _) if self.is_complete() => "complete graph".to_owned(),
            (None, Some(reason)) => format!("incomplete graph ({reason})"),
            (None, None) => "incomplete graph".to_owned(),
        }
    }

    /// Why the user has less than was asked for.
    pub(super) fn open_reason(&self) -> Option<Reason> {
        match self.verdict {
            Some(Verdict::Unknown(reason)) => Some(reason),
            Some(_) => None,
            None => self.graph.as_ref()?.stopped,
        }
    }

    /// Why the question is open, and what else explains the verdict.
    pub(super) fn explanations(&self) -> Vec<&str> {
        // The note on an obstacle says more than the reason under which it is filed.
        let is_explained = |reason: &Reason| {
            let obstacle = self.obstacle(*reason);
            !self.notes.is_empty()
                && obstacle.is_some_and(|obstacle| obstacle.reason() != Reason::IncompleteUnification)
        };
        let general = self.open_reason().filter(|reason| !is_explained(reason)).map(Reason::explanation);
        general.into_iter().chain(self.notes.iter().map(String::as_str)).collect()
    }

    /// What was asked: the module and the initial patterns, each under its heading.
    pub(super) fn question(&self) -> Vec<(&'static str, String)> {
        let initial = self.initial.iter().map(|pattern| ("from", pattern.clone()));
        [("module", self.module.clone())].into_iter().chain(initial).collect()
    }

    /// What was asked and how it was answered.
    pub(super) fn facts(&self) -> Vec<(&'static str, String)> {
        let mut facts = self.question();
        facts.push(("method", self.method.clone()));
        if let Some(graph) = &self.graph {
            facts.extend([("graph", graph.size()), ("folding", graph.standing())]);
            facts.extend(
                graph
                    .bisimulation_broken_by
                    .as_deref()
                    .filter(|_| graph.complete)
                    .map(|step| ("because", shortened(step))),
            );
        }
        facts.retain(|(_, value)| !value.is_empty());
        facts
    }
}

impl Graph {
    pub(super) fn size(&self) -> String {
        let mut size = counted(self.states, "state");
        if self.most_general < self.states {
            size += &format!(" ({} most general)", number(self.most_general));
        }
        size += &format!(", {}", counted(self.edges, "edge"));
        if self.fold_edges > 0 {
            size += &format!(" ({} folded)", number(self.fold_edges));
        }
        format!("{size}, depth {}", number(self.depth))
    }

    /// The relation, and how much the graph can prove.
    fn standing(&self) -> String {
        match (self.complete, self.bisimulation, &self.bisimulation_broken_by) {
            (false, ..) => format!("{}; the graph is not complete", self.fold),
            (true, true, _) => format!("{}; the graph is complete, and a bisimulation", self.fold),
            (true, false, None) => format!("{}; the graph is complete", self.fold),
            (true, false, Some(_)) => format!("{}; the graph is complete, but no bisimulation", self.fold),
        }
    }
}

impl Invariant {
    pub(super) fn claim(&self) -> String {
        let subject = if self.excludes { "No" } else { "Every" };
        match self.count {
            1 => format!("{subject} reachable state is an instance of this pattern"),
            count => {
                format!("{subject} reachable state is an instance of one of these {} patterns", number(count))
            }
        }
    }

    /// The patterns or, when there are more than `most`, a sample of them.
    pub(super) fn listing(&self, most: usize) -> Vec<String> {
        let shown = if self.count > most { most / 4 } else { most };
        let mut lines: Vec<String> =
            self.patterns.iter().take(shown).map(|pattern| shortened(pattern)).collect();
        if self.count > lines.len() {
            lines.push(format!("... and {} more", number(self.count - lines.len())));
        }
        lines
    }
}

impl Counterexample {
    /// As in `2 steps, then a loop of 3 steps`.
    pub(super) fn shape(&self) -> String {
        let steps = self.steps.len().saturating_sub(1);
        match self.loop_start {
            None if steps == 0 => "the first state alone".to_owned(),
            None => counted(steps, "step"),
            Some(0) => format!("a loop of {}", counted(steps, "step")),
            Some(start) => {
                let round = steps.saturating_sub(start);
                format!("{}, then a loop of {}", counted(start, "step"), counted(round, "step"))
            }
        }
    }

    /// How a lasso goes on after its last step.
    pub(super) fn sequel(&self) -> Option<String> {
        let start = self.loop_start?;
        Some(match &self.pump {
            Some(pump) => format!(
                "The loop pumps for ever: each round takes an instance of  {}  to the next, by  {}",
                pump.pattern,
                substitution(&pump.substitution)
            ),
            None => format!("This is state {start} again, and the loop repeats for ever."),
        })
    }
}

impl Comparison {
    /// A row of headings, then a row for each relation.
    pub(super) fn table(&self) -> Vec<[String; 8]> {
        let headings = ["relation", "states", "most general", "edges", "folds", "depth", "time", "result"];
        let rows = self.relations().map(|(fold, report)| {
            let figure = |of: fn(&Graph) -> usize| {
                report.graph.as_ref().map_or("-".to_owned(), |graph| number(of(graph)))
            };
            [
                fold.to_string(),
                figure(|graph| graph.states),
                figure(|graph| graph.most_general),
                figure(|graph| graph.edges),
                figure(|graph| graph.fold_edges),
                figure(|graph| graph.depth),
                duration(report.time),
                report.outcome(),
            ]
        });
        [headings.map(str::to_owned)].into_iter().chain(rows).collect()
    }

    /// What follows from the table. An unfinished graph is never called infinite: it may only be large.
    pub(super) fn conclusion(&self) -> String {
        let those = |test: fn(&Report) -> bool| -> Vec<Fold> {
            self.relations().into_iter().filter(|(_, report)| test(report)).map(|(fold, _)| fold).collect()
        };
        let proving = those(|report| report.verdict == Some(Verdict::Holds));
        let refuting = those(|report| report.verdict == Some(Verdict::Violated));
        let finished = those(Report::is_complete);
        let under =
            |folds: &[Fold]| if folds.len() == 3 { "every relation".to_owned() } else { listed(folds) };
        if !refuting.is_empty() {
            let mut sentence =
                format!("The property is violated: a counterexample is found under {}.", under(&refuting));
            if !proving.is_empty() {
                sentence += " The verdicts disagree, so an assumption of the proof must be false.";
            }
            return sentence;
        }
        let sizes = self.sizes(&finished);
        if !proving.is_empty() {
            format!("{sizes} The property holds: it is proved under {}.", under(&proving))
        } else if self.report(Fold::Subsume).verdict.is_some() {
            format!("{sizes} The property is left open.")
        } else {
            sizes
        }
    }

    fn sizes(&self, finished: &[Fold]) -> String {
        let states = |fold: &Fold| self.report(*fold).states().unwrap_or(0);
        let Some(smallest) = finished.iter().min_by_key(|fold| states(fold)) else {
            return "No relation gives a complete graph.".to_owned();
        };
        let least = counted(states(smallest), "state");
        let alike = finished.iter().all(|fold| states(fold) == states(smallest));
        match (finished.len(), alike) {
            (1, _) => format!("Only {smallest} gives a complete graph, of {least}."),
            (3, true) => {
                format!("Every relation gives a complete graph of {least}, so folding gains nothing here.")
            }
            (_, true) => format!("Only {} give a complete graph, each of {least}.", listed(finished)),
            (3, false) => {
                format!("Every relation gives a complete graph, and {smallest} the smallest, of {least}.")
            }
            (_, false) => format!(
                "Only {} give a complete graph, and {smallest} the smaller, of {least}.",
                listed(finished)
            ),
        }
    }
}
