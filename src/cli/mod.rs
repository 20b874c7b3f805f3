//! Arguments in, reports out. Nothing else in the program prints.

mod arguments;
mod audit;
mod limits;
mod manual;
mod output;
mod progress;
mod run;
mod search;
mod simulate;
mod translate;

use std::io;
use std::process::ExitCode;

use clap::FromArgMatches;
use narrowfold::{Error, Limits, Report, Spec, Stop, Unifiers, Verdict};

use arguments::{Arguments, Command, Input};
use output::{Failure, has_colour, print, warn};

const SUCCESS: u8 = 0;
const VIOLATED: u8 = 1;
const BAD_INPUT: u8 = 2;
const UNKNOWN: u8 = 3;
/// The command brings its own stack, so that `ulimit -s` does not matter.
const STACK_SIZE: usize = 8 << 20;

pub fn main() -> ExitCode {
    stacker::grow(STACK_SIZE, read_and_execute)
}

fn read_and_execute() -> ExitCode {
    let matches = manual::command_line().get_matches();
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let status = execute(&arguments).unwrap_or_else(|Failure(message)| {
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
    let threads = arguments.limits.threads.map_or(0, usize::from);
    match &arguments.command {
        Command::Check(command) => search::check(command, &limits, threads),
        Command::Graph(command) => search::graph(command, &limits, threads),
        Command::Compare(command) => search::compare(command, &limits, threads),
        Command::Simulate(command) => search::simulate(command, &limits, threads),
        Command::Run { files } => run::run(files, &limits, threads),
        Command::Translate(command) => translate::execute(command, &limits),
        Command::Audit(input) => audit::audit(input, &limits, colour),
        Command::Unify { input, problem } => {
            let unifiers = ask(&limits, input, |spec| spec.unify(input.module.as_deref(), problem))?
                .unwrap_or_else(Unifiers::from);
            print(&if input.json { unifiers.to_json() } else { unifiers.to_text(colour) })?;
            warn(unifiers.warnings());
            Ok(SUCCESS)
        }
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
        Command::Completions { shell } => manual::completions(*shell).map(|()| SUCCESS),
        Command::Man(command) => manual::man(command).map(|()| SUCCESS),
    }
}

/// Loads the input and puts `question` to it, within the limits and under the progress line.
fn ask<T>(
    limits: &Limits,
    input: &Input,
    question: impl FnOnce(&Spec) -> Result<T, Error>,
) -> Result<Result<T, Stop>, Error> {
    // The line waits for the input, which the user may be typing.
    let job = || Spec::load(&input.file).and_then(|spec| progress::during(|| question(&spec)));
    let answer = limits::enforce(limits, job, |stop| {
        progress::erase();
        let _ = print_stop(input, stop);
    });
    answer.map_or_else(|stop| Ok(Err(stop)), |answer| answer.map(Ok))
}

/// Presents the answer to `question`, or `unknown` if a limit leaves none.
fn answer<T>(
    limits: &Limits,
    input: &Input,
    question: impl FnOnce(&Spec) -> Result<T, Error>,
    present: impl FnOnce(T) -> Result<u8, Failure>,
) -> Result<u8, Failure> {
    match ask(limits, input, question)? {
        Ok(answer) => present(answer),
        Err(stop) => print_stop(input, stop).map(|()| UNKNOWN),
    }
}

fn print_stop(input: &Input, stop: Stop) -> Result<(), Failure> {
    let report = Report::from(stop);
    print(&if input.json { report.to_json() } else { report.to_text(has_colour(&io::stdout())) })
}

fn status_of(verdict: Verdict) -> u8 {
    match verdict {
        Verdict::Holds => SUCCESS,
        Verdict::Violated => VIOLATED,
        Verdict::Unknown(_) => UNKNOWN,
    }
}
