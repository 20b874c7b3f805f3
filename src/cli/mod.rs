//! Arguments in, reports out. Nothing else in the program prints.

mod arguments;
mod audit;
mod limits;
mod output;
mod run;
mod simulate;
mod translate;

use std::io;
use std::process::ExitCode;

use clap::Parser;
use narrowfold::{Error, Fold, Limits, Question, Report, Spec, Verdict};

use arguments::{Arguments, Command, FileOptions, Input, SearchCommand};
use output::{Failure, has_colour, is_stdout, print, warn, write_file};

const SUCCESS: u8 = 0;
const VIOLATED: u8 = 1;
const BAD_INPUT: u8 = 2;
const UNKNOWN: u8 = 3;

pub fn main() -> ExitCode {
    let status = execute(&Arguments::parse()).unwrap_or_else(|Failure(message)| {
        output::tell(&message);
        BAD_INPUT
    });
    ExitCode::from(status)
}

fn execute(arguments: &Arguments) -> Result<u8, Failure> {
    let is_run = matches!(arguments.command, Command::Run { .. });
    let limits =
        arguments.limits.to_limits(if is_run { std::time::Duration::ZERO } else { limits::DEFAULT_TIMEOUT });
    let colour = has_colour(&io::stdout());
    let question = |SearchCommand { input, question, files }: &SearchCommand| -> Result<Question, Failure> {
        check_stdout(input, files)?;
        let question = question.to_question(input.module.as_ref()).draw(files.drawn_states());
        let question = if files.certificate.is_some() { question.certificate() } else { question };
        Ok(question.threads(arguments.limits.threads.map_or(0, usize::from)))
    };
    match &arguments.command {
        Command::Check(command) | Command::Graph(command) => {
            let (question, is_check) = (question(command)?, matches!(arguments.command, Command::Check(_)));
            let ask = |spec: &Spec| if is_check { spec.check(&question) } else { spec.graph(&question) };
            answer(&limits, &command.input, ask, |report: Report| {
                warn(report.warnings());
                write_files(
                    &command.files,
                    [&|| report.to_dot(), &|| report.to_svg(), &|| report.to_html()],
                )?;
                write_certificate(&command.files, &report)?;
                show(command, || report.to_json(), || report.to_text(colour))?;
                let status = report.verdict().map_or(SUCCESS, status_of);
                Ok(if is_check || status == VIOLATED { status } else { SUCCESS })
            })
        }
        Command::Simulate(command) => {
            let (simulation, command) = (command.claim.to_simulation(), &command.search);
            let question = question(command)?;
            answer(
                &limits,
                &command.input,
                |spec| spec.simulate(&simulation, &question),
                |report: Report| {
                    warn(report.warnings());
                    write_files(
                        &command.files,
                        [&|| report.to_dot(), &|| report.to_svg(), &|| report.to_html()],
                    )?;
                    write_certificate(&command.files, &report)?;
                    show(command, || report.to_json(), || report.to_text(colour))?;
                    Ok(report.verdict().map_or(UNKNOWN, status_of))
                },
            )
        }
        Command::Compare(command) => {
            let question = question(command)?;
            answer(
                &limits,
                &command.input,
                |spec| spec.compare(&question),
                |comparison| {
                    warn(comparison.report(Fold::Subsume).warnings());
                    write_files(
                        &command.files,
                        [&|| comparison.to_dot(), &|| comparison.to_svg(), &|| comparison.to_html()],
                    )?;
                    write_certificate(&command.files, comparison.report(Fold::Subsume))?;
                    show(command, || comparison.to_json(), || comparison.to_text(colour))?;
                    Ok(SUCCESS)
                },
            )
        }
        Command::Run { files } => run::run(files, &limits, arguments.limits.threads.map_or(0, usize::from)),
        Command::Translate(command) => translate::execute(command, &limits),
        Command::Audit(input) => audit::audit(input, &limits, colour),
        Command::Unify { input, problem } => answer(
            &limits,
            input,
            |spec| spec.unify(input.module.as_deref(), problem),
            |unifiers| {
                warn(unifiers.warnings());
                print(&if input.json { unifiers.to_json() } else { unifiers.to_text(colour) })?;
                Ok(SUCCESS)
            },
        ),
        Command::Reduce { input, term } => answer(
            &limits,
            input,
            |spec| spec.reduce(input.module.as_deref(), term),
            |reduction| {
                warn(reduction.warnings());
                print(&if input.json { reduction.to_json() } else { reduction.to_text(colour) })?;
                Ok(if reduction.term().is_some() { SUCCESS } else { UNKNOWN })
            },
        ),
    }
}

/// Loads the input and asks it within the limits, and then presents the answer outside them.
fn answer<T>(
    limits: &Limits,
    input: &Input,
    ask: impl FnOnce(&Spec) -> Result<T, Error>,
    present: impl FnOnce(T) -> Result<u8, Failure>,
) -> Result<u8, Failure> {
    match limits.run(|| ask(&Spec::load(&input.file)?)) {
        Ok(answer) => present(answer?),
        Err(stop) => {
            let report = Report::from(stop);
            print(&if input.json { report.to_json() } else { report.to_text(has_colour(&io::stdout())) })?;
            Ok(UNKNOWN)
        }
    }
}

fn status_of(verdict: Verdict) -> u8 {
    match verdict {
        Verdict::Holds => SUCCESS,
        Verdict::Violated => VIOLATED,
        Verdict::Unknown(_) => UNKNOWN,
    }
}

fn files_on_stdout(files: &FileOptions) -> usize {
    [&files.dot, &files.svg, &files.html, &files.certificate]
        .into_iter()
        .flatten()
        .filter(|path| is_stdout(path))
        .count()
}

fn check_stdout(input: &Input, files: &FileOptions) -> Result<(), Failure> {
    match files_on_stdout(files) + usize::from(input.json) {
        0 | 1 => Ok(()),
        _ => Err(Failure(String::from(
            "error: only one of --json and the files given as '-' can go to standard output",
        ))),
    }
}

fn write_files(files: &FileOptions, renderings: [&dyn Fn() -> String; 3]) -> Result<(), Failure> {
    let wanted = [&files.dot, &files.svg, &files.html].into_iter().zip(renderings);
    wanted
        .filter_map(|(path, render)| Some((path.as_ref()?, render)))
        .try_for_each(|(path, render)| write_file(path, &render()))
}

fn write_certificate(files: &FileOptions, report: &Report) -> Result<(), Failure> {
    match (&files.certificate, report.certificate()) {
        (Some(path), Some(certificate)) => return write_file(path, certificate),
        (Some(path), None) => {
            warn(&[format!("{} is not written: only a proved invariant has a certificate", path.display())])
        }
        (None, _) => {}
    }
    Ok(())
}

/// Prints the report, on standard error if a file has taken standard output.
fn show(
    command: &SearchCommand,
    json: impl FnOnce() -> String,
    text: impl FnOnce() -> String,
) -> Result<(), Failure> {
    if files_on_stdout(&command.files) > 0 {
        output::tell(&text());
        return Ok(());
    }
    print(&if command.input.json { json() } else { text() })
}
