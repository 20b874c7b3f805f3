//! The operators on strings and quoted identifiers. A string is a sequence of bytes.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::arithmetic::compare;
use crate::builtin::Builtin;
use crate::limit::{self, Stop};
use crate::term::{Term, Terms};

/// The most bytes in a computed string.
const MAX_BYTES: usize = 1 << 26;

impl Terms {
    pub(super) fn evaluate_text(&mut self, builtin: Builtin, parts: &[Term]) -> Option<Term> {
        match (builtin, parts) {
            (Builtin::Char, &[code]) => return self.string(&[self.as_numeral(code)?.to_u8()?]),
            (Builtin::NumeralToString, &[number, base]) => {
                return self.string(self.as_numeral(number)?.to_str_radix(self.radix(base)?).as_bytes());
            }
            _ => {}
        }
        let text = self.as_text(*parts.first()?)?;
        limit::charge(text.len() as u64 / 16);
        match (builtin, &parts[1..]) {
            (Builtin::Length, []) => self.numeral(&text.len().into()),
            (Builtin::Ascii, []) if text.len() == 1 => self.small_numeral(text[0].into()),
            (Builtin::UpperCase, []) => self.string(&text.to_ascii_uppercase()),
            (Builtin::LowerCase, []) => self.string(&text.to_ascii_lowercase()),
            (Builtin::QidToString, []) => self.string(&text),
            (Builtin::StringToQid, []) => self.qid(&identifier(&text)?),
            (Builtin::StringToNumeral, &[base]) if !text.contains(&b'_') && !text.starts_with(b"+") => {
                self.numeral(&BigInt::parse_bytes(&text, self.radix(base)?)?)
            }
            (Builtin::Add, rest) => {
                let mut joined = text;
                for &part in rest {
                    joined.extend(self.as_text(part)?);
                    if joined.len() > MAX_BYTES {
                        limit::stop(Stop::HugeValue);
                    }
                }
                limit::reserve(2 * joined.len());
                self.string(&joined)
            }
            (Builtin::Substring, &[start, length]) => {
                let rest = &text[self.position(start)?.min(text.len())..];
                self.string(&rest[..self.position(length)?.min(rest.len())])
            }
            (Builtin::Find | Builtin::FindLast, &[needle, from]) => {
                let (needle, from) = (self.as_text(needle)?, self.position(from)?);
                let occurs = |&start: &usize| {
                    limit::checkpoint();
                    text[start..].starts_with(&needle)
                };
                let found = match builtin {
                    Builtin::Find => (from..=text.len()).find(occurs),
                    _ => (0..=from.min(text.len())).rfind(occurs),
                };
                match found {
                    Some(start) => self.numeral(&start.into()),
                    None => Some(self.apply(self.builtin_op(Builtin::NotFound)?, &[])),
                }
            }
            (_, &[other]) => self.boolean(compare(builtin, text.cmp(&self.as_text(other)?))?),
            _ => None,
        }
    }

    fn position(&self, numeral: Term) -> Option<usize> {
        self.as_numeral(numeral)
            .filter(|value| !value.is_negative())
            .map(|value| value.to_usize().unwrap_or(usize::MAX))
    }

    fn radix(&self, numeral: Term) -> Option<u32> {
        self.as_numeral(numeral)?.to_u32().filter(|radix| (2..=36).contains(radix))
    }
}

/// `text` as one token: a backquote goes before each bracket or comma, and stands for white space.
fn identifier(text: &[u8]) -> Option<Vec<u8>> {
    let mut token = Vec::with_capacity(text.len());
    let mut after_space = false;
    for &byte in text {
        if byte.is_ascii_whitespace() || byte == b'`' {
            after_space = !token.is_empty();
            continue;
        }
        if byte.is_ascii_control() {
            return None;
        }
        let is_special = |byte: &u8| b"()[]{},".contains(byte);
        if is_special(&byte) || (after_space && !token.last().is_some_and(is_special)) {
            token.push(b'`');
        }
        token.push(byte);
        after_space = false;
    }
    Some(token)
}
