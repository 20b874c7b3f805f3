//! The line that a long command keeps up to date on a terminal.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use narrowfold::{Progress, Question};
use narrowfold_unify::limit::memory_in_use;

use super::output::is_screen;

/// A command that ends sooner shows no line.
const DELAY: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(125);
/// The rate is taken over this many ticks.
const WINDOW: usize = 24;
const ERASE: &str = "\r\x1b[K";
/// A line that wrapped in a narrow terminal could not be erased.
const NO_WRAP: &str = "\x1b[?7l";
const WRAP: &str = "\x1b[?7h";

/// What the running search said last.
static LATEST: Mutex<Option<Progress>> = Mutex::new(None);

/// `question`, telling the line how far its searches have come.
pub fn watched(question: Question) -> Question {
    if !is_screen(&io::stderr()) {
        return question;
    }
    question.on_progress(|progress| {
        if let Ok(mut latest) = LATEST.lock() {
            *latest = Some(progress);
        }
    })
}

/// Runs `job`, which must not print, under the line. A thread of its own draws it, so that the clock
/// and the memory keep moving during one long step.
pub fn during<T>(job: impl FnOnce() -> T) -> T {
    if !is_screen(&io::stderr()) {
        return job();
    }
    thread::scope(|scope| {
        // The sender is dropped however the job ends, and that ends the drawing.
        let (_running, end) = mpsc::channel();
        let _ = thread::Builder::new().spawn_scoped(scope, move || draw_until(&end));
        job()
    })
}

/// Takes the line away, for a process that ends in the middle of its job.
pub fn erase() {
    if is_screen(&io::stderr()) {
        write(ERASE);
    }
}

fn draw_until(end: &Receiver<()>) {
    let (started, mut samples) = (Instant::now(), VecDeque::from([(Duration::ZERO, 0)]));
    let mut is_shown = false;
    while end.recv_timeout(if is_shown { TICK } else { DELAY }) == Err(RecvTimeoutError::Timeout) {
        let (progress, time) = (LATEST.lock().ok().and_then(|latest| *latest), started.elapsed());
        let mut fields = Vec::new();
        if let Some(Progress { states, depth, .. }) = progress {
            // Fewer states than before: another search has begun.
            if samples.back().is_some_and(|&(_, before)| before > states) {
                samples.clear();
            } else if samples.len() == WINDOW {
                samples.pop_front();
            }
            samples.push_back((time, states));
            let (then, before) = samples[0];
            let rate = (states - before) as f64 / (time - then).max(TICK).as_secs_f64();
            fields.extend([
                format!("{} states", figure(states as f64)),
                format!("depth {depth}"),
                format!("{} states/s", figure(rate)),
            ]);
        }
        fields.extend([format!("{} MiB", memory_in_use() >> 20), format!("{} s", time.as_secs())]);
        write(&format!("{ERASE}{NO_WRAP}working: {}{WRAP}", fields.join(", ")));
        is_shown = true;
    }
    if is_shown {
        write(ERASE);
    }
}

/// As in `950`, `12.3k` and `4.56M`.
fn figure(value: f64) -> String {
    match value {
        ..1e4 => format!("{value:.0}"),
        ..1e6 => format!("{:.1}k", value / 1e3),
        _ => format!("{:.2}M", value / 1e6),
    }
}

fn write(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}
