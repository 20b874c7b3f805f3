//! A counterexample in the terminal: a state to a line, and under it what the step changed.

use narrowfold_unify::limit;
use unicode_width::UnicodeWidthStr;

use super::sheet::{Sheet, Style};
use crate::report::diff;
use crate::report::escape::visible;
use crate::report::model::{Counterexample, Step};
use crate::report::wording::counted;

/// A terminal may wrap a longer line, and marks under it would then point at the wrong place.
const WIDEST_MARKED_LINE: usize = 100;
/// Of a longer run, only the steps near its ends and the start of its loop are shown.
const MOST_STEPS: usize = 200;
const NEAR: usize = 15;

pub(super) fn write(sheet: &mut Sheet, run: &Counterexample) {
    sheet.heading(&format!("Counterexample, {}", run.shape()));
    write_run(sheet, run, "  ");
    if let Some(term) = &run.source_term {
        sheet.heading("The same run in the source language");
        sheet.lines("  ", term);
    }
    if let Some(passage) = &run.source_passage {
        sheet.heading("To confirm it in CafeOBJ");
        sheet.lines("  ", passage);
    }
}

fn write_run(sheet: &mut Sheet, run: &Counterexample, indent: &str) {
    let rule_of = |step: &Step| visible(step.rule.as_deref().unwrap_or("start"));
    let number_width = run.steps.len().saturating_sub(1).to_string().len();
    let rule_width = run.steps.iter().map(|step| rule_of(step).width()).max().unwrap_or(0);
    let margin = " ".repeat(indent.len() + number_width + rule_width + 4);
    let is_shown = |index: usize| {
        let landmarks = [0, run.steps.len() - 1].into_iter().chain(run.loop_start);
        let mut landmarks = landmarks.chain(run.branches.iter().map(|branch| branch.from_step));
        run.steps.len() <= MOST_STEPS || landmarks.any(|landmark| landmark.abs_diff(index) <= NEAR)
    };
    let mut next = 0;
    for (index, step) in run.steps.iter().enumerate().filter(|&(index, _)| is_shown(index)) {
        if index > next {
            let gap = format!("... {} left out; --json and --html have all", counted(index - next, "step"));
            sheet.plain(indent).put(Style::Faint, &gap).end_line();
        }
        next = index + 1;
        if run.loop_start == Some(index) {
            sheet
                .plain(indent)
                .put(Style::Open, &format!("-- the loop starts at state {index} --"))
                .end_line();
        }
        let rule = rule_of(step);
        sheet.plain(indent).put(Style::Faint, &format!("{index:>number_width$}  "));
        sheet.put(Style::Heading, &rule).plain(&" ".repeat(rule_width - rule.width() + 2));
        let previous = index.checked_sub(1).map(|index| &run.steps[index]);
        write_state(sheet, &previous.unwrap_or(step).state, &step.state, &margin);
        if step.true_predicates != previous.map_or(&[][..], |previous| &previous.true_predicates) {
            let labels = match step.true_predicates.as_slice() {
                [] => "no predicate is true".to_owned(),
                predicates => format!("true: {}", predicates.join(", ")),
            };
            sheet.plain(&margin).put(Style::Faint, &labels).end_line();
        }
    }
    if let Some(sequel) = run.sequel() {
        sheet.lines(indent, &sequel);
    }
    for branch in &run.branches {
        let title = format!("From state {}, this run refutes {}", branch.from_step, branch.refutes);
        sheet.end_line();
        sheet.plain(indent).put(Style::Heading, &title).plain(":").end_line();
        limit::deeper(|| write_run(sheet, &branch.run, &format!("{indent}  ")));
    }
}

fn write_state(sheet: &mut Sheet, before: &str, after: &str, margin: &str) {
    let (before, after) = (visible(before), visible(after));
    let changes = diff::changes(&before, &after);
    let mut marks = String::new();
    for (piece, is_new) in diff::pieces(&after, &changes) {
        sheet.put(if is_new { Style::Changed } else { Style::Plain }, piece);
        marks += &if is_new { "^" } else { " " }.repeat(piece.width());
    }
    sheet.end_line();

    if margin.len() + marks.len() > WIDEST_MARKED_LINE {
        for change in changes.iter().filter(|change| !change.after.is_empty()) {
            let lead = match &before[change.before.clone()] {
                "" => "added: ".to_owned(),
                old => format!("changed: {old}  to  "),
            };
            sheet
                .plain(margin)
                .put(Style::Faint, &lead)
                .put(Style::Changed, &after[change.after.clone()])
                .end_line();
        }
    } else if marks.contains('^') {
        sheet.plain(margin).put(Style::Changed, marks.trim_end()).end_line();
    }
    for piece in diff::removed(&before, &changes) {
        sheet.plain(margin).put(Style::Faint, &format!("removed: {piece}")).end_line();
    }
}
