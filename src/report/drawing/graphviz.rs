//! Running Graphviz, which may be missing, broken or slow.

use std::io::{self, Read, Seek, Write};
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

/// Graphviz lays out every edge label as a node, and with more of them it would only run into the time limit.
pub(super) const MOST_EDGES: usize = 1000;
const TIME_LIMIT: Duration = Duration::from_secs(10);

/// Graphviz's drawing of `source`, if it makes a whole one in time.
pub(super) fn svg(source: &str) -> Option<String> {
    let drawing = filter(Command::new("dot").arg("-Tsvg"), source, TIME_LIMIT).ok()?;
    drawing.trim_end().ends_with("</svg>").then_some(drawing)
}

/// What `command` prints for `input`. Both go through nameless files, because a pipe can fill and block.
pub(in crate::report) fn filter(command: &mut Command, input: &str, limit: Duration) -> io::Result<String> {
    let (mut source, mut output) = (tempfile::tempfile()?, tempfile::tempfile()?);
    source.write_all(input.as_bytes())?;
    source.rewind()?;
    let mut child = command.stdin(source).stdout(output.try_clone()?).stderr(Stdio::null()).spawn()?;
    let start = Instant::now();
    let status = loop {
        if let Some(status) = child.try_wait()? {
            break status;
        }
        if start.elapsed() > limit {
            child.kill()?;
            child.wait()?;
            return Err(io::ErrorKind::TimedOut.into());
        }
        thread::sleep(Duration::from_millis(5));
    };
    if !status.success() {
        return Err(io::Error::other(status.to_string()));
    }
    let mut text = String::new();
    output.rewind()?;
    output.read_to_string(&mut text)?;
    Ok(text)
}
