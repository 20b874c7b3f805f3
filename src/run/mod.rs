//! A file's own Maude commands, answered with Maude's meaning and in Maude's words.

mod caveats;
mod lineage;
mod listing;
mod logical;
mod matching;
mod model_check;
mod module;
mod narrowing;
mod request;
mod rewriting;
mod search;
mod session;
mod show;
mod transcript;
mod unification;
mod walk;

use std::io::{self, Write};
use std::path::Path;

use crate::syntax::Error;

/// What a run has to say beside its transcript.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Remark<'a> {
    /// Bad input, or a command that is not supported.
    Error(&'a Error),
    /// Something that may surprise, such as why `No solution.` is less than a proof.
    Warning(&'a str),
    /// Which command a limit stopped, and why.
    Stopped(&'a str),
}

/// How a run went. Of several, the later in this list counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Ending {
    /// Every command was answered.
    Answered,
    /// A limit stopped a command.
    Stopped,
    /// There was an error in the input.
    BadInput,
}

/// Answers the commands of `files`, read in order as one session; `-` is standard input.
///
/// What Maude would print goes to `transcript`, and all else to `remark`. Neither depends on the
/// number of `threads`, where 0 means all cores. Call it inside [`Limits::run`](crate::Limits::run)
/// to bound it. It fails only if `transcript` does.
pub fn run_files(
    files: &[impl AsRef<Path>],
    threads: usize,
    transcript: &mut dyn Write,
    remark: &mut dyn FnMut(Remark),
) -> io::Result<Ending> {
    let files: Vec<&Path> = files.iter().map(AsRef::as_ref).collect();
    session::Session::new(threads, transcript::Transcript::new(transcript, remark)).run(&files)
}

/// Why a command has no answer, short of a limit that unwinds.
#[derive(Debug)]
enum Failure {
    Input(Error),
    /// The answer cannot be completed, for this reason.
    Undecided(String),
    Output(io::Error),
}

type Answer<T = ()> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Input(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}
