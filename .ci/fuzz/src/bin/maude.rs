//! Maude modules, and on the last line a term to reduce in the last of them.

#![no_main]

use narrowfold_fuzz::{ask, read, self_contained};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(text) = self_contained(bytes) else { return };
    let (modules, term) = text.trim_end().rsplit_once('\n').unwrap_or((text, "true"));
    let Some(spec) = read("input.maude", modules) else { return };
    ask(|| Ok(spec.reduce(None, term)?.to_text(false)));
});
