//! The pieces of a formula's text: words, strings, and bracketed groups kept whole.

use std::ops::Range;

use narrowfold_unify::limit;

/// The place of a fault in the text, and its description.
pub(super) type Fault = (Range<usize>, String);

/// The connectives that can be recognised inside a word, each before its own suffixes and prefixes.
const SYMBOLS: [&str; 9] = ["|->", "<->", "<=>", "->", "=>", "/\\", "\\/", "<>", "~"];

/// The pieces of `text[span]`, by Maude's rules: only space, brackets and commas end a word.
pub(super) fn pieces(text: &str, span: Range<usize>) -> Result<Vec<Range<usize>>, Fault> {
    limit::charge(span.len() as u64);
    let bytes = &text.as_bytes()[..span.end];
    let mut pieces = Vec::new();
    let mut open: Vec<(usize, u8)> = Vec::new();
    let mut position = span.start;
    while let Some(&byte) = bytes.get(position) {
        let mut start = position;
        position += 1;
        match byte {
            b'(' => open.push((start, b')')),
            b'[' => open.push((start, b']')),
            b'{' => open.push((start, b'}')),
            b')' | b']' | b'}' => match open.pop() {
                Some((opening, closer)) if closer == byte => start = opening,
                Some((_, closer)) => {
                    let message = format!("expected `{}`, found `{}`", closer as char, byte as char);
                    return Err((start..position, message));
                }
                None => return Err((start..position, format!("this `{}` closes nothing", byte as char))),
            },
            b',' => {}
            _ if byte.is_ascii_whitespace() => continue,
            _ => position = word_end(bytes, start)?,
        }
        if open.is_empty() {
            pieces.push(start..position);
        }
    }
    match open.pop() {
        Some((start, _)) => {
            Err((start..start + 1, format!("this `{}` is never closed", bytes[start] as char)))
        }
        None => Ok(pieces),
    }
}

fn word_end(bytes: &[u8], mut position: usize) -> Result<usize, Fault> {
    let mut quote = None;
    while let Some(&byte) = bytes.get(position) {
        match (byte, quote) {
            (b'"', None) => quote = Some(position),
            (b'"', Some(_)) => quote = None,
            (b'\\', Some(_)) | (b'`', None) => position += 1,
            (_, None) if byte.is_ascii_whitespace() || b"()[]{},".contains(&byte) => break,
            _ => {}
        }
        position += 1;
    }
    match quote {
        Some(start) => Err((start..start + 1, "this string is never closed".into())),
        None => Ok(position.min(bytes.len())),
    }
}

/// Cuts a word around the connectives in it. A group or a string stays whole.
pub(super) fn split_word(text: &str, word: Range<usize>) -> Vec<Range<usize>> {
    let bytes = &text.as_bytes()[..word.end];
    let mut parts = Vec::new();
    let (mut start, mut position) = (word.start, word.start);
    while position < word.end && !b"([{\"".contains(&bytes[position]) {
        match SYMBOLS.iter().find(|symbol| bytes[position..].starts_with(symbol.as_bytes())) {
            Some(symbol) => {
                parts.extend([start..position, position..position + symbol.len()]);
                position += symbol.len();
                start = position;
            }
            None => position += 1,
        }
    }
    parts.push(start..word.end);
    parts.retain(|part| !part.is_empty());
    parts
}
