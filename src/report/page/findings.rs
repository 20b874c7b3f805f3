//! The page's side column: all that a report says beside its graph.

use narrowfold_unify::limit;

use super::{element, labelled_badge, trace};
use crate::report::diff;
use crate::report::escape::markup;
use crate::report::model::{Counterexample, Fold, Obligation, Report, Step};

const MOST_PATTERNS: usize = 200;

pub(super) fn article(fold: Option<Fold>, report: &Report) -> String {
    let mut html = fold.map(|fold| format!("<h2>Under {fold}</h2>")).unwrap_or_default();
    if let (Some(_), Some(graph)) = (fold, &report.graph) {
        html += &element("p", &format!("It has {}.", graph.size()));
    }
    for note in report.explanations() {
        html += &element("p", note);
    }
    if let Some(run) = &report.counterexample {
        html += &counterexample(run, report);
    }
    html += &list("Warnings", "warnings", &report.warnings);
    html += &list("Assumed", "prose", &report.assumptions);
    html += &list("What to try next", "prose", &report.advice());
    if let Some(obligations) = report.obligations.as_ref().filter(|all| !all.is_empty()) {
        html += &format!("<h3>Obligations</h3>{}", obligations.iter().map(obligation).collect::<String>());
    }
    html += &list("Added rules", "terms", report.added_rules.as_deref().unwrap_or(&[]));
    if let Some(invariant) = &report.invariant {
        html += &list(&invariant.claim(), "terms", &invariant.listing(MOST_PATTERNS));
    }
    format!("<article>{html}</article>\n")
}

/// Nothing if there are no items.
fn list(title: &str, class: &str, items: &[impl AsRef<str>]) -> String {
    if items.is_empty() {
        return String::new();
    }
    let items: String = items.iter().map(|item| element("li", item.as_ref())).collect();
    format!("{}<ul class=\"{class}\">{items}</ul>\n", element("h3", title))
}

fn obligation(Obligation { name, verdict, details }: &Obligation) -> String {
    let details: String = details.iter().map(|detail| element("li", detail)).collect();
    let badge = labelled_badge(Some(*verdict), &verdict.to_string());
    format!("<h4>{badge} {}</h4><ul class=\"prose\">{details}</ul>\n", markup(name))
}

fn counterexample(run: &Counterexample, report: &Report) -> String {
    let places = report.graph.as_ref().map(|graph| trace::places(graph, run)).unwrap_or_default();
    let mut html = format!(
        "<h3>Counterexample, {}</h3><p class=\"hint\">Step through it with <kbd>←</kbd> and <kbd>→</kbd>.</p>\n{}",
        run.shape(),
        steps(run, &places)
    );
    if let Some(term) = &run.source_term {
        html += &format!("<h3>The same run in the source language</h3>{}", element("pre", term));
    }
    if let Some(passage) = &run.source_passage {
        html += &format!("<h3>To confirm it in CafeOBJ</h3>{}", element("pre", passage));
    }
    html
}

/// `places` has, for each step, the drawn state that it is an instance of, where that is known.
fn steps(run: &Counterexample, places: &[Option<usize>]) -> String {
    let mut html = String::from("<ol class=\"run\">");
    for (index, step) in run.steps.iter().enumerate() {
        let in_loop = if run.loop_start.is_some_and(|start| start <= index) { " looping" } else { "" };
        let place = places.get(index).copied().flatten().map(|state| format!(" data-state=\"{state}\""));
        let remark = if run.loop_start == Some(index) { "<em>the loop starts here</em>" } else { "" };
        html += &format!(
            "<li class=\"step{in_loop}\"{}><span>{index}</span>{}{remark}{}</li>\n",
            place.unwrap_or_default(),
            element("b", step.rule.as_deref().unwrap_or("start")),
            state(&run.steps[index.saturating_sub(1)].state, step),
        );
    }
    html += "</ol>";
    html.extend(run.sequel().map(|sequel| element("p", &sequel)));
    for branch in &run.branches {
        html +=
            &element("h4", &format!("From state {}, this run refutes {}", branch.from_step, branch.refutes));
        html += &format!("<div class=\"branch\">{}</div>", limit::deeper(|| steps(&branch.run, &[])));
    }
    html
}

fn state(before: &str, step: &Step) -> String {
    let changes = diff::changes(before, &step.state);
    let pieces = diff::pieces(&step.state, &changes)
        .into_iter()
        .map(|(piece, is_new)| if is_new { element("mark", piece) } else { markup(piece) });
    let mut html = format!("<code>{}</code>", pieces.collect::<String>());
    html.extend(diff::removed(before, &changes).into_iter().map(|piece| element("del", piece)));
    if !step.true_predicates.is_empty() {
        html += &element("small", &format!("{{{}}}", step.true_predicates.join(", ")));
    }
    html
}
