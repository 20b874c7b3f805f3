//! Reports for a terminal. Colour only stresses what the plain text already says.

mod counterexample;
mod sheet;

use self::sheet::{Sheet, Style};
use super::model::{Audit, Comparison, Fold, Obligation, Reduction, Report, Unifiers, Verdict};
use super::wording::counted;

/// A longer invariant would push the verdict off the screen.
const MOST_PATTERNS: usize = 20;

impl Report {
    /// The report for people, verdict first, with ANSI colours if `colour` is set.
    /// It leaves out the [warnings](Self::warnings).
    pub fn to_text(&self, colour: bool) -> String {
        let mut sheet = Sheet::new(colour);
        sheet.put(Style::of(self.verdict), &self.outcome());
        if let Some(property) = &self.property {
            sheet.plain(": ").plain(property);
        }
        sheet.end_line();
        sheet.facts(&self.facts());

        let notes = self.explanations();
        if !notes.is_empty() {
            sheet.end_line();
            notes.iter().for_each(|note| sheet.lines("", note));
        }
        if let Some(run) = &self.counterexample {
            counterexample::write(&mut sheet, run);
        }
        if let Some(invariant) = &self.invariant {
            sheet.heading(&invariant.claim());
            invariant.listing(MOST_PATTERNS).iter().for_each(|pattern| sheet.lines("  ", pattern));
        }
        if let Some(obligations) = self.obligations.as_ref().filter(|all| !all.is_empty()) {
            sheet.heading("Obligations");
            write_obligations(&mut sheet, obligations);
        }
        if let Some(rules) = self.added_rules.as_ref().filter(|all| !all.is_empty()) {
            sheet.heading("Added rules");
            rules.iter().for_each(|rule| sheet.lines("  ", rule));
        }
        sheet.bullets("Assumed", &self.assumptions);
        sheet.bullets("What to try next", &self.advice());
        sheet.finish()
    }
}

impl Comparison {
    /// A table of the three relations and what follows from it, with ANSI colours if `colour` is set.
    pub fn to_text(&self, colour: bool) -> String {
        let mut sheet = Sheet::new(colour);
        let any = self.report(Fold::Subsume);
        let mut question = any.question();
        question.extend(any.property.clone().map(|property| ("property", property)));
        question.retain(|(_, value)| !value.is_empty());
        sheet.facts(&question);
        sheet.end_line();

        let table = self.table();
        let width = |column: usize| table.iter().map(|row| row[column].len()).max().unwrap_or(0);
        for (index, [relation, figures @ .., result]) in table.iter().enumerate() {
            let (style, result_style) = match index.checked_sub(1) {
                None => (Style::Heading, Style::Heading),
                Some(index) => (Style::Plain, Style::of(self.reports[index].verdict)),
            };
            let mut cells = format!("  {relation:<0$}", width(0));
            for (column, figure) in figures.iter().enumerate() {
                cells += &format!("  {figure:>0$}", width(column + 1));
            }
            sheet.put(style, &cells).plain("  ").put(result_style, result).end_line();
        }
        sheet.end_line();
        sheet.lines("", &self.conclusion());

        if let Some(run) = self.reports.iter().rev().find_map(|report| report.counterexample.as_ref()) {
            counterexample::write(&mut sheet, run);
        }
        let mut assumptions = Vec::new();
        for assumption in self.reports.iter().flat_map(|report| &report.assumptions) {
            if !assumptions.contains(&assumption) {
                assumptions.push(assumption);
            }
        }
        sheet.bullets("Assumed", &assumptions);
        if self.reports.iter().all(|report| report.open_reason().is_some()) {
            sheet.bullets("What to try next", &any.advice());
        }
        sheet.finish()
    }
}

impl Audit {
    /// The verdict, then each check with its argument or witness, with ANSI colours if `colour` is set.
    /// It leaves out the [warnings](Self::warnings).
    pub fn to_text(&self, colour: bool) -> String {
        let mut sheet = Sheet::new(colour);
        let claim = match self.verdict {
            Verdict::Holds => "passes the audit",
            Verdict::Violated => "fails the audit",
            Verdict::Unknown(_) => "has checks that are neither proved nor refuted",
        };
        sheet.put(Style::of(Some(self.verdict)), &self.verdict.with_reason());
        sheet.plain(&format!(": {} {claim}", self.module)).end_line();
        sheet.end_line();
        write_obligations(&mut sheet, &self.checks);
        sheet.finish()
    }
}

impl Unifiers {
    /// Their number, then each unifier, with ANSI colours if `colour` is set.
    /// It leaves out the [warnings](Self::warnings).
    pub fn to_text(&self, colour: bool) -> String {
        let mut sheet = Sheet::new(colour);
        let found = counted(self.len(), "unifier");
        match (self.is_empty(), self.complete) {
            (true, true) => sheet.put(Style::Heading, "No unifier."),
            (false, true) => sheet.put(Style::Heading, &format!("{found}, a complete set.")),
            (_, false) => sheet.put(Style::Open, &format!("{found} found; there may be others.")),
        };
        sheet.end_line();
        for (index, unifier) in self.unifiers.iter().enumerate() {
            sheet.heading(&format!("Unifier {}", index + 1));
            if unifier.is_empty() {
                sheet.lines("  ", "the empty substitution");
            }
            unifier
                .iter()
                .for_each(|(variable, value)| sheet.lines("  ", &format!("{variable} --> {value}")));
        }
        sheet.finish()
    }
}

impl Reduction {
    /// `result Sort: term`, or the limit that was reached, with ANSI colours if `colour` is set.
    /// It leaves out the [warnings](Self::warnings).
    pub fn to_text(&self, colour: bool) -> String {
        let mut sheet = Sheet::new(colour);
        match &self.result {
            Ok((term, sort)) => sheet.put(Style::Heading, &format!("result {sort}:")).plain(" ").plain(term),
            Err(reason) => sheet
                .put(Style::Open, &Verdict::Unknown(*reason).with_reason())
                .plain(": no normal form was reached"),
        };
        sheet.end_line();
        self.notes.iter().for_each(|note| sheet.lines("", note));
        if let Some(remedy) = self.result.as_ref().err().and_then(|reason| reason.remedy()) {
            let audit = "Run `narrowfold audit` to see whether the equations terminate.";
            sheet.bullets("What to try next", &[audit, remedy]);
        }
        sheet.finish()
    }
}

fn write_obligations(sheet: &mut Sheet, obligations: &[Obligation]) {
    for Obligation { name, verdict, details } in obligations {
        sheet.plain("  ").put(Style::of(Some(*verdict)), &format!("{verdict:<8}"));
        sheet.plain("  ").put(Style::Heading, name).end_line();
        details.iter().for_each(|detail| sheet.lines("              ", detail));
    }
}
