//! The commands that build a graph: `check`, `graph`, `compare` and `simulate`.

use std::io;
use std::path::{Path, PathBuf};

use narrowfold::{Comparison, Error, Fold, Limits, Question, Report, Spec, Verdict};

use super::arguments::SearchCommand;
use super::output::{Failure, check_writable, has_colour, is_stdout, print, tell, warn, write_file};
use super::simulate::SimulateCommand;
use super::{SUCCESS, UNKNOWN, VIOLATED, ask, progress, status_of};

/// A report or a comparison, in each form that may be wanted.
struct Renderings<'a> {
    /// The report whose warnings and certificate count.
    main: &'a Report,
    /// DOT, SVG and HTML.
    drawings: [&'a dyn Fn() -> String; 3],
    json: &'a dyn Fn() -> String,
    text: &'a dyn Fn(bool) -> String,
}

pub fn check(command: &SearchCommand, limits: &Limits, threads: usize) -> Result<u8, Failure> {
    Ok(command.report(limits, threads, Spec::check)?.map_or(UNKNOWN, status_of))
}

pub fn graph(command: &SearchCommand, limits: &Limits, threads: usize) -> Result<u8, Failure> {
    let verdict = command.report(limits, threads, Spec::graph)?;
    Ok(if verdict == Some(Verdict::Violated) { VIOLATED } else { SUCCESS })
}

pub fn simulate(command: &SimulateCommand, limits: &Limits, threads: usize) -> Result<u8, Failure> {
    let (simulation, command) = (command.claim.to_simulation(), &command.search);
    let question = command.to_question(threads)?;
    let report = ask(limits, &command.input, |spec| spec.simulate(&simulation, &question))?;
    Ok(command.present_report(&report.unwrap_or_else(Report::from))?.map_or(UNKNOWN, status_of))
}

pub fn compare(command: &SearchCommand, limits: &Limits, threads: usize) -> Result<u8, Failure> {
    let question = command.to_question(threads)?;
    let comparison = ask(limits, &command.input, |spec| spec.compare(&question))?
        .unwrap_or_else(|stop| Comparison::stopped(&question, stop));
    command.present(&Renderings {
        main: comparison.report(Fold::Subsume),
        drawings: [&|| comparison.to_dot(), &|| comparison.to_svg(), &|| comparison.to_html()],
        json: &|| comparison.to_json(),
        text: &|colour| comparison.to_text(colour),
    })?;
    Ok(SUCCESS)
}

impl SearchCommand {
    fn report(
        &self,
        limits: &Limits,
        threads: usize,
        solve: fn(&Spec, &Question) -> Result<Report, Error>,
    ) -> Result<Option<Verdict>, Failure> {
        let question = self.to_question(threads)?;
        let report = ask(limits, &self.input, |spec| solve(spec, &question))?;
        self.present_report(&report.unwrap_or_else(|stop| Report::stopped(&question, stop)))
    }

    fn to_question(&self, threads: usize) -> Result<Question, Failure> {
        self.check_files()?;
        let question = self.question.to_question(self.input.module.as_ref());
        let question = if self.files.certificate.is_some() { question.certificate() } else { question };
        Ok(progress::watched(question.draw(self.files.drawn_states()).threads(threads)))
    }

    fn paths(&self) -> impl Iterator<Item = &Path> {
        let files = &self.files;
        [&files.dot, &files.svg, &files.html, &files.certificate].into_iter().flatten().map(PathBuf::as_path)
    }

    /// Finds out before a long search what would go wrong in writing its files.
    fn check_files(&self) -> Result<(), Failure> {
        if self.paths().filter(|path| is_stdout(path)).count() + usize::from(self.input.json) > 1 {
            return Err(Failure(String::from(
                "error: only one of --json and the files given as '-' can go to standard output",
            )));
        }
        let (input, mut taken) = (std::fs::canonicalize(&self.input.file).ok(), Vec::new());
        for path in self.paths().filter(|path| !is_stdout(path)) {
            let Some(file) = check_writable(path)? else { continue };
            if Some(&file) == input.as_ref() {
                return Err(Failure(format!("error: {} is the input, and would be lost", path.display())));
            } else if taken.contains(&file) {
                return Err(Failure(format!("error: two options would write {}", path.display())));
            }
            taken.push(file);
        }
        Ok(())
    }

    fn present_report(&self, report: &Report) -> Result<Option<Verdict>, Failure> {
        self.present(&Renderings {
            main: report,
            drawings: [&|| report.to_dot(), &|| report.to_svg(), &|| report.to_html()],
            json: &|| report.to_json(),
            text: &|colour| report.to_text(colour),
        })?;
        Ok(report.verdict())
    }

    /// Writes the files, and prints the report even if that fails: on standard error if a file has
    /// taken standard output.
    fn present(&self, renderings: &Renderings) -> Result<(), Failure> {
        let written = self.write_files(renderings);
        if self.paths().any(is_stdout) {
            tell(&(renderings.text)(has_colour(&io::stderr())));
        } else if self.input.json {
            print(&(renderings.json)())?;
        } else {
            print(&(renderings.text)(has_colour(&io::stdout())))?;
        }
        // Last, where a long report cannot push them off the screen.
        warn(renderings.main.warnings());
        written
    }

    fn write_files(&self, Renderings { main, drawings, .. }: &Renderings) -> Result<(), Failure> {
        let files = &self.files;
        for (path, draw) in [&files.dot, &files.svg, &files.html].into_iter().zip(drawings) {
            if let Some(path) = path {
                write_file(path, &draw())?;
            }
        }
        match (&files.certificate, main.certificate()) {
            (Some(path), Some(certificate)) => write_file(path, certificate)?,
            (Some(path), None) => warn(&[format!(
                "{} is not written: only a proved invariant has a certificate",
                path.display()
            )]),
            (None, _) => {}
        }
        Ok(())
    }
}
