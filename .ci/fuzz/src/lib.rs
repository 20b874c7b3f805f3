//! What the fuzz targets share. A finding is a panic, a hang or a blow-up in memory; an error is none.

use std::hint::black_box;
use std::time::Duration;

use narrowfold::{Error, Limits, Spec};

/// The words that make a text read another file, in Maude or in CafeOBJ.
const LOAD_KEYWORDS: [&str; 5] = ["in", "input", "load", "sload", "require"];
const MEMORY: u64 = 1 << 30;
/// No text of a few kilobytes may take this long to read, even on a busy machine.
const READING_TIME: Duration = Duration::from_secs(30);
/// Equations need not terminate, so a question may well be stopped.
const ANSWERING_TIME: Duration = Duration::from_millis(500);

/// `bytes` as a text, unless it might read a file. Zeros could hide a keyword in UTF-16.
pub fn self_contained(bytes: &[u8]) -> Option<&str> {
    let text = std::str::from_utf8(bytes).ok()?;
    let mut words = text.split(|character: char| !character.is_ascii_alphanumeric());
    (!text.contains('\0') && !words.any(|word| LOAD_KEYWORDS.contains(&word))).then_some(text)
}

/// The modules of `text`, if it has no error. Reading must end by itself.
pub fn read(name: &str, text: &str) -> Option<Spec> {
    let limits = Limits::default().memory(MEMORY).timeout(READING_TIME);
    limits.run(|| rendering_error(Spec::parse(name, text))).expect("reading reached a limit")
}

/// Asks a question, which must heed the limits if it does not end by itself.
pub fn ask(question: impl FnOnce() -> Result<String, Error>) {
    let limits = Limits::default().memory(MEMORY).timeout(ANSWERING_TIME);
    let _ = black_box(limits.run(|| rendering_error(question())));
}

fn rendering_error<T>(result: Result<T, Error>) -> Option<T> {
    result.map_err(|error| black_box(error.render(false))).ok()
}
