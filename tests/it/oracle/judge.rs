//! Holding a report against the ground states.

use std::collections::BTreeSet;

use serde_json::Value;

use super::ground::{MAX_SIZE, Reached};
use super::logic::{Edge, Graph};
use super::module::Module;
use super::property::{Property, Temporal};
use super::term::Term;

/// The further rounds of a pumping loop that must be possible.
const PUMPED_ROUNDS: usize = 6;

pub type Judgement = Result<(), String>;

pub fn require(holds: bool, fault: impl FnOnce() -> String) -> Judgement {
    if holds { Ok(()) } else { Err(fault()) }
}

pub struct Judge<'a> {
    pub module: &'a Module,
    pub initial: &'a [Term],
    pub reached: &'a Reached,
    pub property: &'a Property,
    /// The first of the reached states that refutes the property.
    pub refuted_at: Option<usize>,
}

/// A counterexample's states, and the rule from each to the next.
struct Run<'a> {
    states: Vec<Term>,
    rules: Vec<&'a str>,
}

impl Judge<'_> {
    pub fn judge(&self, report: &Value) -> Judgement {
        match (report["verdict"].as_str(), self.refuted_at) {
            (Some("holds"), Some(state)) => {
                Err(format!("`holds`, but {} refutes it", self.reached.states[state]))
            }
            (Some("holds"), None) => self.check_cover(&report["invariant"]),
            (Some("violated"), _) => self.replay(report),
            _ => Ok(()),
        }
    }

    /// Every reached state must be an instance of a pattern of the complete graph. Constraints and calls
    /// are taken to allow anything: it is asking for a reached state as a bad one that tests those.
    fn check_cover(&self, invariant: &Value) -> Judgement {
        let Some(listed) = invariant["patterns"].as_array() else { return Ok(()) };
        if invariant["excludes"] == true || invariant["count"] != listed.len() {
            return Ok(());
        }
        let outline = |text: &Value| {
            self.outline(&Term::parse(text.as_str().unwrap().split(" such that ").next().unwrap()))
        };
        let patterns: Vec<Term> = listed.iter().map(outline).collect();
        self.reached.expanded().map(|state| &self.reached.states[state]).try_for_each(|state| {
            require(patterns.iter().any(|pattern| self.module.is_instance(pattern, state)), || {
                format!("the complete graph has no state for {state}")
            })
        })
    }

    fn outline(&self, pattern: &Term) -> Term {
        match pattern {
            Term::Apply(op, parts)
                if self.module.operators.get(op).is_some_and(|operator| operator.is_constructor) =>
            {
                let parts: Vec<Term> = parts.iter().map(|part| self.outline(part)).collect();
                let can_evaluate =
                    self.module.operators[op].equations.is_empty() || !parts.contains(&Term::Unread);
                if can_evaluate { Term::Apply(op, parts.into()) } else { Term::Unread }
            }
            Term::Variable(_, sort) if self.module.values.contains_key(sort) => pattern.clone(),
            Term::Number(_) => pattern.clone(),
            _ => Term::Unread,
        }
    }

    fn replay(&self, report: &Value) -> Judgement {
        let counterexample = &report["counterexample"];
        let Some(run) = self.run(counterexample)? else { return Ok(()) };
        let (first, last) = (&run.states[0], run.states.last().unwrap());
        require(self.initial.iter().any(|pattern| self.module.is_instance(pattern, first)), || {
            format!("{first} is not an initial state")
        })?;
        match self.property {
            Property::Temporal(temporal) if temporal.formula.is_linear() => {
                self.check_path(temporal, counterexample, &run)
            }
            Property::Temporal(_) => {
                let reached = Reached::from_states(self.module, vec![first.clone()]);
                let is_refuted = self.property.refuted_at(self.module, &reached).is_some();
                require(is_refuted || !reached.fully_explored()[0], || {
                    format!("the formula is true of {first}")
                })
            }
            _ => {
                require(self.property.is_bad(self.module)(last), || format!("{last} is not a bad state"))?;
                let steps = run.rules.iter().filter(|&&rule| rule != "deadlock").count();
                let shortest = self.refuted_at.map_or(steps, |state| self.reached.depths[state]);
                let is_admitted = report["notes"].to_string().contains("shorter");
                require(steps <= shortest || is_admitted, || {
                    format!("{steps} steps, where {shortest} are enough")
                })
            }
        }
    }

    /// The run, with each step and branch checked; `None` if its states are too large for that.
    fn run<'a>(&self, counterexample: &'a Value) -> Result<Option<Run<'a>>, String> {
        let steps = counterexample["steps"].as_array().unwrap();
        let state =
            |step: &Value| self.module.evaluate(&Term::parse(step["state"].as_str().unwrap()), &Vec::new());
        let states: Vec<Term> = steps.iter().map(state).collect();
        let rules: Vec<&str> = steps[1..].iter().map(|step| step["rule"].as_str().unwrap()).collect();
        if states.iter().any(|state| state.size() > MAX_SIZE + 3) {
            return Ok(None);
        }
        for (pair, rule) in states.windows(2).zip(&rules) {
            require(self.successors(&pair[0], rule).contains(&pair[1]), || {
                format!("{rule} does not take {} to {}", pair[0], pair[1])
            })?;
        }
        for branch in counterexample["branches"].as_array().unwrap() {
            let start = &states[branch["from_step"].as_u64().unwrap() as usize];
            let is_attached = self.run(&branch["run"])?.is_none_or(|run| run.states[0] == *start);
            require(is_attached, || format!("a branch does not start at {start}"))?;
        }
        Ok(Some(Run { states, rules }))
    }

    fn successors(&self, state: &Term, rule: &str) -> Vec<Term> {
        let steps = self.module.steps(state);
        if rule == "deadlock" && steps.is_empty() {
            return vec![state.clone()];
        }
        steps.into_iter().filter(|&(label, _)| label == rule).map(|(_, next)| next).collect()
    }

    /// A lasso must be fair and violate the formula; a finite path must do so however it goes on.
    fn check_path(&self, temporal: &Temporal, counterexample: &Value, run: &Run) -> Judgement {
        let labels: Vec<u32> =
            run.states.iter().map(|state| temporal.state_atoms(self.module, state)).collect();
        let end = run.rules.len();
        let edge = |source: usize| Edge {
            source,
            target: source + 1,
            atoms: labels[source] | temporal.step_atoms(run.rules[source]),
        };
        let mut edges: Vec<Edge> = (0..end).map(edge).collect();
        let Some(start) = counterexample["loop_start"].as_u64().map(|start| start as usize) else {
            let rules = self.module.rules.iter().map(|rule| rule.label).chain(["deadlock"]);
            edges.extend(rules.map(|rule| Edge {
                source: end,
                target: end + 1,
                atoms: labels[end] | temporal.step_atoms(rule),
            }));
            let valuations = 1 << (temporal.atoms.len() - 2 * temporal.fairness.len());
            edges.extend((0..valuations).map(|atoms| Edge { source: end + 1, target: end + 1, atoms }));
            let can_hold =
                Graph { states: end + 2, edges: &edges, fairness: &[] }.some_path(&temporal.formula)[0];
            return require(!can_hold, || String::from("the finite path can go on to satisfy the formula"));
        };
        edges[end - 1].target = start;
        let graph = Graph { states: end, edges: &edges, fairness: &temporal.fairness };
        require(graph.some_path(&temporal.formula.clone().under("~"))[0], || {
            String::from("the lasso is unfair or satisfies the formula")
        })?;
        if counterexample["pump"].is_null() {
            return require(run.states[start] == run.states[end], || String::from("the loop does not close"));
        }
        let mut current = BTreeSet::from([run.states[end].clone()]);
        for position in (start..end).cycle().take(PUMPED_ROUNDS * (end - start)) {
            if current.len() > 20 || current.iter().any(|state| state.size() > MAX_SIZE) {
                break;
            }
            current.retain(|state| temporal.state_atoms(self.module, state) == labels[position]);
            current = current.iter().flat_map(|state| self.successors(state, run.rules[position])).collect();
        }
        require(!current.is_empty(), || String::from("the loop does not pump"))
    }
}
