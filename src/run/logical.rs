//! `lmc` and `lfmc`: the verdicts of `check`, folding by renaming and by subsumption.

use std::sync::Arc;

use narrowfold_unify::limit::{self, Stop};

use super::module::Module;
use super::request::Request;
use super::transcript::Transcript;
use super::{Answer, Failure};
use crate::facade::Atoms;
use crate::narrow::System;
use crate::prove::{Problem, Property, Settings, decide};
use crate::report::model::{Counterexample, Fold, Reason, Verdict};
use crate::syntax::{Error, Slot};

pub(super) fn check(
    module: &Module,
    request: &mut Request,
    subsumes: bool,
    transcript: &mut Transcript,
) -> Answer {
    let (theory, sorts) = (&module.theory, module.terms.signature().sorts());
    let (Some(state), Some(formula)) = (sorts.find("State"), sorts.find("Formula")) else {
        let error = Error::at_tokens(request.body, format!("{} has no states and formulas", theory.name));
        return Err(error.help("include SYMBOLIC-CHECKER").into());
    };
    let shape = [Slot::Term(Some(state)), Slot::Word("|="), Slot::Term(Some(formula))];
    let (mut terms, variables, (_, parts)) =
        request.parse(|body| module.parse_shapes(&theory.terms, body, &[&shape]))?;
    let (start, formula) = (parts[0], parts[1]);
    transcript.echo(|| {
        let [start, formula] = [start, formula].map(|term| module.printer(&variables).term(&terms, term));
        format!("{} {start} |= {formula}", request.heading(&theory.name))
    })?;
    let mut atoms = Atoms::new(theory, &theory.rules, terms.kind(start));
    let formula =
        atoms.of_term(&mut terms, formula).map_err(|cause| Error::at_tokens(request.body, cause))?;
    let property = Property::Temporal(atoms.temporal(formula, &[])?);
    let system = Arc::new(System::new(theory, terms));
    let mut sorts = system.terms.variables(start).into_iter().map(|variable| system.terms.sort(variable));
    if let Some(empty) = sorts.find(|&sort| !system.algebra.inhabitants.is_inhabited(sort))
        && system.terms.memberships().is_empty()
    {
        let name = system.terms.signature().sorts().name(empty);
        let message = format!("no term has the sort {name}, so this pattern stands for no state");
        return Err(Error::at_tokens(request.body, message).into());
    }
    let report = decide(&Problem {
        system,
        initial: vec![start],
        variables,
        predicates: atoms.predicates,
        predicate_names: atoms.predicate_names,
        property,
        settings: Settings {
            fold: if subsumes { Fold::Subsume } else { Fold::Rename },
            max_depth: request.bounds.count,
            threads: module.environment.threads,
            ..Settings::default()
        },
    });
    let result = match (report.verdict, &report.counterexample, request.bounds.count) {
        (Some(Verdict::Holds), ..) => String::from("true"),
        (Some(Verdict::Violated), run, _) => run.as_ref().map_or(String::from("false"), counterexample),
        (Some(Verdict::Unknown(Reason::DepthLimit)), _, Some(bound)) => {
            format!("no counterexample found within bound {bound}")
        }
        (Some(Verdict::Unknown(Reason::TimeLimit)), ..) => limit::stop(Stop::Time),
        (Some(Verdict::Unknown(Reason::MemoryLimit)), ..) => limit::stop(Stop::Memory),
        (Some(Verdict::Unknown(Reason::Interrupted)), ..) => limit::stop(Stop::Interrupted),
        (Some(Verdict::Unknown(Reason::OpenObligation)), ..) => {
            return Err(Failure::Undecided(report.notes.join(" ")));
        }
        (Some(Verdict::Unknown(reason)), ..) => format!("unknown ({reason})"),
        (None, ..) => String::from("unknown"),
    };
    transcript.line(format_args!("result: {result}"))?;
    let notes = report.notes.iter().filter(|_| matches!(report.verdict, Some(Verdict::Unknown(_))));
    Ok(report.warnings.iter().chain(notes).try_for_each(|warning| transcript.warn_here(warning))?)
}

/// Each state with the rule by which the run leaves it.
fn counterexample(run: &Counterexample) -> String {
    let mut lines = vec![String::from("counterexample found"), String::from("prefix")];
    for (at, step) in run.steps.iter().enumerate() {
        if run.loop_start == Some(at) {
            lines.push(String::from("loop"));
        }
        match run.steps.get(at + 1).and_then(|next| next.rule.as_ref()) {
            Some(rule) => lines.push(format!("  {{{}, {rule}}}", step.state)),
            None if run.loop_start.is_none() => lines.push(format!("  {{{}}}", step.state)),
            None if run.pump.is_some() => lines.push(format!("  and so on from {}", step.state)),
            None => {}
        }
    }
    lines.join("\n")
}
