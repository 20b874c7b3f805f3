//! The terms that no production spells out: variables, numerals, strings and quoted identifiers.

use narrowfold_unify::{Builtin, Sort};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::grammar::Language;
use super::token::string_length;
use super::{Token, Variables};

/// The most digits that a numeral may be written with.
pub(super) const MAX_DIGITS: usize = 100_000;

/// The variables that a module declares, and which may be written without their sorts.
pub(crate) type DeclaredVariables = FxHashMap<String, Sort>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Leaf {
    /// The name is this many bytes of the first token.
    Variable(usize, Sort),
    Numeral,
    String,
    Qid,
    Sort(Sort),
}

/// A leaf that begins at some token.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub leaf: Leaf,
    pub kind: Sort,
    /// How many tokens it covers.
    pub length: usize,
}

/// Finds the leaves at a place in the input.
#[derive(Clone, Copy)]
pub(super) struct Lexicon<'a> {
    pub language: &'a Language,
    pub declared: &'a DeclaredVariables,
    /// The variables met so far. Their bare names serve where they could mean nothing else.
    pub known: &'a Variables,
}

impl Lexicon<'_> {
    /// Adds the leaves that `tokens` can begin with; `is_word` says that the first is in the grammar.
    pub fn read(&self, tokens: &[Token], is_word: bool, readings: &mut Vec<Reading>) {
        let (text, signature, before) = (tokens[0].text(), &self.language.signature, readings.len());
        let variable = |name: usize, sort: Sort, length: usize| Reading {
            leaf: Leaf::Variable(name, sort),
            kind: signature.sorts().kind(sort),
            length,
        };
        readings.extend(self.declared.get(text).map(|&sort| variable(text.len(), sort, 1)));
        if let Some((leaf, builtin)) = literal(text)
            && let Some(&op) = self.language.grammar().builtins.get(&builtin)
        {
            readings.push(Reading { leaf, kind: signature.kind(op), length: 1 });
        } else if let Some((name, sort)) = text.rsplit_once(':').filter(|(name, _)| !name.is_empty()) {
            let sorts = match sort {
                "" => self.kind(&tokens[1..]).map(|(kind, length)| (kind, length + 1)).into_iter().collect(),
                _ => self.sorts(sort, &tokens[1..]),
            };
            readings.extend(sorts.into_iter().map(|(sort, length)| variable(name.len(), sort, length)));
        }
        if !is_word
            && readings.len() == before
            && let &[index] = self.known.named(text)
        {
            readings.push(variable(text.len(), self.known.sort(index), 1));
        }
    }

    /// The sorts whose names are `base` and then some of the `rest`, as in `List{Nat}`, with the
    /// number of tokens in each.
    pub fn sorts(&self, base: &str, rest: &[Token]) -> SmallVec<[(Sort, usize); 2]> {
        let (sorts, mut name, mut depth) = (self.language.signature.sorts(), base.replace('`', ""), 0);
        let mut found: SmallVec<[(Sort, usize); 2]> =
            sorts.find(&name).map(|sort| (sort, 1)).into_iter().collect();
        for (index, token) in rest.iter().enumerate() {
            if (depth == 0 && !token.is("{")) || name.len() >= self.language.grammar().longest_sort_name {
                break;
            }
            depth += isize::from(token.is("{")) - isize::from(token.is("}"));
            name.push_str(token.text());
            found.extend(sorts.find(&name).filter(|_| depth == 0).map(|sort| (sort, index + 2)));
        }
        found
    }

    /// The kind `[A, B]` that `tokens` begin with, and the number of tokens in it.
    fn kind(&self, tokens: &[Token]) -> Option<(Sort, usize)> {
        let (mut next, mut kind) = (1, None);
        tokens.first().filter(|token| token.is("["))?;
        loop {
            let (sort, length) = self.sorts(tokens.get(next)?.text(), &tokens[next + 1..]).pop()?;
            let own = self.language.signature.sorts().kind(sort);
            next += length + 1;
            match tokens.get(next - 1)?.text() {
                _ if *kind.get_or_insert(own) != own => return None,
                "]" => return Some((own, next)),
                "," => {}
                _ => return None,
            }
        }
    }
}

/// The literal that `text` looks like, and the operator that a signature needs for it.
pub(super) fn literal(text: &str) -> Option<(Leaf, Builtin)> {
    match text.as_bytes() {
        [b'"', ..] => {
            (string_length(text) == Some(text.len())).then_some((Leaf::String, Builtin::StringLiteral))
        }
        [b'\'', ..] => Some((Leaf::Qid, Builtin::QidLiteral)),
        [b'-', ..] => is_count(&text[1..]).then_some((Leaf::Numeral, Builtin::Negate)),
        _ => is_count(text).then_some((Leaf::Numeral, Builtin::Successor)),
    }
}

/// Whether `text` is a positive numeral. Zero is an ordinary constant.
pub(super) fn is_count(text: &str) -> bool {
    text.len() <= MAX_DIGITS
        && text.bytes().all(|byte| byte.is_ascii_digit())
        && text.bytes().any(|byte| byte != b'0')
}

const ESCAPES: [(u8, u8); 9] = [
    (b'a', 7),
    (b'b', 8),
    (b't', 9),
    (b'n', 10),
    (b'v', 11),
    (b'f', 12),
    (b'r', 13),
    (b'"', b'"'),
    (b'\\', b'\\'),
];

/// The bytes that a string literal stands for.
pub(super) fn unquote(literal: &str) -> Vec<u8> {
    let (mut bytes, mut rest) = (Vec::new(), literal[1..literal.len() - 1].bytes().peekable());
    while let Some(byte) = rest.next() {
        match if byte == b'\\' { rest.next() } else { None } {
            None => bytes.push(byte),
            Some(b'\n') => {}
            Some(first @ b'0'..=b'7') => {
                let more = (0..2).map_while(|_| rest.next_if(|digit| (b'0'..=b'7').contains(digit)));
                bytes.push(more.fold(first - b'0', |value, digit| value.wrapping_mul(8) + (digit - b'0')));
            }
            Some(letter) => {
                bytes.push(ESCAPES.iter().find(|pair| pair.0 == letter).map_or(letter, |pair| pair.1))
            }
        }
    }
    bytes
}

/// The string literal for `bytes`.
pub(super) fn quote(bytes: &[u8]) -> String {
    let mut literal = String::from('"');
    for &byte in bytes {
        match ESCAPES.iter().find(|pair| pair.1 == byte) {
            Some(&(letter, _)) => literal.extend(['\\', letter.into()]),
            None if (b' '..=b'~').contains(&byte) => literal.push(byte.into()),
            None => literal.push_str(&format!("\\{byte:03o}")),
        }
    }
    literal + "\""
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_byte_survives_quoting() {
        let bytes: Vec<u8> = (0..=255).chain(*b"\x017").collect();
        assert_eq!(unquote(&quote(&bytes)), bytes);
        assert_eq!(unquote(r#""a\n\101\"""#), b"a\nA\"");
    }
}
