//! The text of a file or argument, decoded from whatever an editor saved.

use std::borrow::Cow;
use std::io::Read;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use narrowfold_unify::limit;

use super::Error;

/// The most bytes that one file may have.
const MAX_FILE_SIZE: usize = 64 << 20;

/// A named text. Its lines end in `\n` or `\r\n`.
#[derive(Debug)]
pub(crate) struct SourceText {
    name: String,
    text: Cow<'static, str>,
    line_starts: OnceLock<Vec<usize>>,
}

impl SourceText {
    pub fn new(name: &str, text: &str) -> Arc<Self> {
        let text = Cow::Owned(text.replace("\r\n", "\n").replace('\r', "\n"));
        Arc::new(Self { name: name.to_owned(), text, line_starts: OnceLock::new() })
    }

    /// A file of the built-in library.
    pub fn library(name: &str, text: &'static str) -> Arc<Self> {
        Arc::new(Self { name: name.to_owned(), text: Cow::Borrowed(text), line_starts: OnceLock::new() })
    }

    /// Reads a file, or standard input for `-`.
    pub fn read(path: &Path) -> Result<Arc<Self>, Error> {
        let is_input = path == Path::new("-");
        let name = if is_input { String::from("<stdin>") } else { path.display().to_string() };
        let (mut bytes, most) = (Vec::new(), MAX_FILE_SIZE as u64 + 1);
        let outcome = match is_input {
            true => std::io::stdin().take(most).read_to_end(&mut bytes),
            false => std::fs::File::open(path).and_then(|file| file.take(most).read_to_end(&mut bytes)),
        };
        outcome.map_err(|cause| Error::message(format!("cannot read {name}: {cause}")))?;
        Self::from_bytes(&name, &bytes)
    }

    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Arc<Self>, Error> {
        if bytes.len() > MAX_FILE_SIZE {
            return Err(Error::message(format!("{name} is larger than {} MiB", MAX_FILE_SIZE >> 20)));
        }
        limit::reserve(3 * bytes.len());
        let text = decode(bytes);
        if text.trim_end_matches('\0').contains('\0') {
            return Err(Error::message(format!("{name} is not a text file: it holds NUL characters")));
        }
        Ok(Self::new(name, &text))
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn is_library(&self) -> bool {
        matches!(self.text, Cow::Borrowed(_))
    }

    fn line_starts(&self) -> &[usize] {
        let after_breaks = self.text.match_indices('\n').map(|(offset, _)| offset + 1);
        self.line_starts.get_or_init(|| std::iter::once(0).chain(after_breaks).collect())
    }

    /// The line that holds `offset`, counted from 1.
    pub fn line(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|&start| start <= offset)
    }

    /// The whole lines that `range` touches, without the last line break.
    pub fn lines_around(&self, range: Range<usize>) -> Range<usize> {
        let starts = self.line_starts();
        let end = starts.get(self.line(range.end)).map_or(self.text.len(), |next| next - 1);
        starts[self.line(range.start) - 1]..end
    }
}

/// UTF-16 if a byte-order mark or the pattern of zeros says so. Otherwise UTF-8, in which any stray
/// byte is read as Windows-1252: such files are often edited in both.
fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let (encoding, bytes) = match Encoding::for_bom(bytes) {
        Some((encoding, length)) => (Some(encoding), &bytes[length..]),
        None => (unmarked_utf16(bytes), bytes),
    };
    if let Some(encoding) = encoding.filter(|&encoding| encoding == UTF_16LE || encoding == UTF_16BE) {
        return encoding.decode_without_bom_handling(bytes).0;
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    Cow::Owned(text)
}

fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(512)];
    let mostly_zero =
        |side: usize| sample.chunks_exact(2).filter(|pair| pair[side] == 0).count() * 4 > sample.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (true, false) => Some(UTF_16BE),
        (false, true) => Some(UTF_16LE),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "sort Café .\r\nop a : -> Café .\r";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let files = [
            text.as_bytes().to_vec(),
            [b"\xEF\xBB\xBF", text.as_bytes()].concat(),
            [b"\xFF\xFE", &little[..]].concat(),
            [b"\xFE\xFF", &big[..]].concat(),
            little,
            big,
            WINDOWS_1252.encode(text).0.into_owned(),
        ];
        for bytes in files {
            let source = SourceText::from_bytes("file", &bytes).unwrap();
            assert_eq!(source.text(), "sort Café .\nop a : -> Café .\n");
        }
    }

    #[test]
    fn a_stray_byte_leaves_the_utf8_around_it_alone() {
        assert_eq!(decode(b"\xE2\x89\xA4 --- \xE9t\xE9"), "≤ --- été");
    }

    #[test]
    fn binary_files_are_refused() {
        let error = SourceText::from_bytes("a.out", b"\x7FELF\x02\x01\0\0\0\0\0\0\x03").unwrap_err();
        assert!(error.to_string().contains("a.out is not a text file"));
    }
}
