//! The time and memory limits of a command, and Ctrl-C.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use narrowfold::Limits;
use signal_hook::consts::SIGINT;

use super::arguments::LimitOptions;

pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);
/// The memory limit where the system does not tell how much there is.
const FALLBACK_MEMORY: u64 = 4 << 30;
/// The shell's status for a process that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

impl LimitOptions {
    pub fn to_limits(&self, default_timeout: Duration) -> Limits {
        let interrupt = Arc::new(AtomicBool::new(false));
        // The first Ctrl-C asks for a partial report, and the second ends the process. Without a
        // handler, the first ends it, which is no reason to refuse the command.
        let _ = signal_hook::flag::register_conditional_shutdown(SIGINT, INTERRUPTED, Arc::clone(&interrupt))
            .and_then(|_| signal_hook::flag::register(SIGINT, Arc::clone(&interrupt)));
        let memory =
            self.max_memory.unwrap_or_else(|| machine_memory().map_or(FALLBACK_MEMORY, |total| total / 2));
        let limits = Limits::default().interrupt(interrupt).memory(memory);
        match self.timeout.unwrap_or(default_timeout) {
            Duration::ZERO => limits,
            timeout => limits.timeout(timeout),
        }
    }
}

fn machine_memory() -> Option<u64> {
    let table = std::fs::read_to_string("/proc/meminfo").ok()?;
    let kilobytes =
        table.lines().find_map(|line| line.strip_prefix("MemTotal:"))?.split_whitespace().next()?;
    Some(kilobytes.parse::<u64>().ok()? << 10)
}

pub fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok();
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or_else(|| String::from("give a number of seconds, such as 10 or 0.5"))
}

pub fn parse_size(text: &str) -> Result<u64, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let units = ["", "k", "m", "g", "t"];
    let power = units
        .iter()
        .position(|&known| known == unit.to_ascii_lowercase().trim_end_matches('b').trim_end_matches('i'));
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number > 0.0 => Ok((number * 1024_f64.powi(power as i32)) as u64),
        _ => Err(String::from("give a size, such as 500M or 4G")),
    }
}
