//! The time and memory limits of a command, and Ctrl-C.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use narrowfold::{Limits, Stop};
use narrowfold_unify::limit;
use signal_hook::consts::SIGINT;

use super::UNKNOWN;
use super::arguments::LimitOptions;

pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);
/// The memory limit where the system does not tell how much there is.
const FALLBACK_MEMORY: u64 = 4 << 30;
/// The shell's status for a process that Ctrl-C ended.
const INTERRUPTED: i32 = 130;
/// A table that doubles maps its old and its new room at once, beside the holes that it has left.
const MAPPED_PER_BYTE_IN_USE: u64 = 4;
/// About what the code, the stacks and the allocators map before any work is done.
const MAPPED_AT_START: u64 = 128 << 20;
const WATCH_INTERVAL: Duration = Duration::from_millis(50);
/// A computation that has not looked at its limits for this many intervals past one of them is abandoned.
const SILENT_INTERVALS: u32 = 14;

impl LimitOptions {
    pub fn to_limits(&self, default_timeout: Duration) -> Limits {
        let interrupt = Arc::new(AtomicBool::new(false));
        // The first Ctrl-C asks for a partial report, and the second ends the process. Without a
        // handler, the first ends it, which is no reason to refuse the command.
        let _ = signal_hook::flag::register_conditional_shutdown(SIGINT, INTERRUPTED, Arc::clone(&interrupt))
            .and_then(|_| signal_hook::flag::register(SIGINT, Arc::clone(&interrupt)));
        let memory = self.max_memory.unwrap_or_else(default_memory);
        // Past the address space an allocation would abort the process, whatever the user has asked for.
        let memory = limit::address_space().map_or(memory, |space| memory.min(usable_part(space)));
        let limits = Limits::default().interrupt(interrupt).memory(memory);
        match self.timeout.unwrap_or(default_timeout) {
            Duration::ZERO => limits,
            timeout => limits.timeout(timeout),
        }
    }
}

/// Runs `job` under `limits`. If it is past one and cannot notice, as when it waits for input, then
/// `give_up` reports that and the process ends.
pub fn enforce<T>(
    limits: &Limits,
    job: impl FnOnce() -> T,
    give_up: impl FnOnce(Stop) + Send,
) -> Result<T, Stop> {
    thread::scope(|scope| {
        let (_running, ended) = mpsc::channel();
        // Where the system refuses a thread, the job still heeds the limits by itself.
        let _ = thread::Builder::new().spawn_scoped(scope, move || {
            if let Some(stop) = watch(limits, &ended) {
                give_up(stop);
                std::process::exit(UNKNOWN.into());
            }
        });
        limits.run(job)
    })
}

/// The limit that the job does not heed, or `None` once it has `ended`.
fn watch(limits: &Limits, ended: &Receiver<()>) -> Option<Stop> {
    let (mut polls, mut silent_intervals) = (limit::polls(), 0);
    while ended.recv_timeout(WATCH_INTERVAL) == Err(RecvTimeoutError::Timeout) {
        let is_silent = limit::polls() == polls;
        match limits.run(limit::checkpoint) {
            Err(stop) if is_silent && silent_intervals == SILENT_INTERVALS => return Some(stop),
            Err(_) if is_silent => silent_intervals += 1,
            _ => silent_intervals = 0,
        }
        polls = limit::polls();
    }
    None
}

/// The memory that can be in use within an address space of this size.
fn usable_part(space: u64) -> u64 {
    space.saturating_sub(MAPPED_AT_START).max(space / 2) / MAPPED_PER_BYTE_IN_USE + limit::memory_in_use()
}

fn default_memory() -> u64 {
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let bounds = [machine_memory(), container_memory(&groups, Path::new("/sys/fs/cgroup"))];
    bounds.into_iter().flatten().min().map_or(FALLBACK_MEMORY, |total| total / 2)
}

/// The least memory limit of the control `groups` and of those above them, in either version of Linux's format.
fn container_memory(groups: &str, mount: &Path) -> Option<u64> {
    let least_limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (root, file) = match controllers {
            "" => (mount.to_owned(), "memory.max"),
            "memory" => (mount.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let read =
            |group: &Path| std::fs::read_to_string(root.join(group).join(file)).ok()?.trim().parse().ok();
        Path::new(group).ancestors().filter_map(read).min()
    };
    groups.lines().filter_map(least_limit).min()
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_control_group_counts() {
        let mount = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("jobs/memory.max", "500\n"),
            ("jobs/ours/memory.max", "max\n"),
            ("memory/memory.limit_in_bytes", "700\n"),
        ] {
            let path = mount.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, limit).unwrap();
        }
        assert_eq!(container_memory("0::/jobs/ours\n", mount.path()), Some(500));
        assert_eq!(container_memory("4:memory:/docker/1a2b\n1:cpu:/jobs\n0::/\n", mount.path()), Some(700));
        assert_eq!(container_memory("0::/others\n", mount.path()), None);
    }
}
