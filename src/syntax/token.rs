//! Tokens, and the lexer that cuts a text into them.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use narrowfold_unify::limit;

use super::{Error, SourceText};

/// A stretch of a source text. Two tokens are equal when they are the same stretch of the same text.
#[derive(Clone)]
pub(crate) struct Token {
    source: Arc<SourceText>,
    start: u32,
    end: u32,
}

impl Token {
    pub fn new(source: &Arc<SourceText>, range: Range<usize>) -> Self {
        Self { source: Arc::clone(source), start: range.start as u32, end: range.end as u32 }
    }

    #[inline]
    pub fn text(&self) -> &str {
        &self.source.text()[self.range()]
    }

    #[inline]
    pub fn is(&self, text: &str) -> bool {
        &self.source.text().as_bytes()[self.range()] == text.as_bytes()
    }

    pub fn source(&self) -> &Arc<SourceText> {
        &self.source
    }

    #[inline]
    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// `file:line`
    pub fn place(&self) -> String {
        format!("{}:{}", self.source.name(), self.source.line(self.start as usize))
    }

    /// The stretch from this token to the end of a later one.
    pub fn through(&self, last: &Token) -> Token {
        Token { end: last.end.max(self.end), ..self.clone() }
    }

    /// Whether a line break lies between this token and the `next`.
    pub fn ends_line_before(&self, next: &Token) -> bool {
        self.source.text()[self.end as usize..next.start as usize].contains('\n')
    }

    /// Whether nothing lies between this token and the `next`.
    pub fn touches(&self, next: &Token) -> bool {
        self.end == next.start
    }

    /// How the token changes the depth of parentheses.
    pub fn nesting(&self) -> isize {
        isize::from(self.is("(")) - isize::from(self.is(")"))
    }
}

impl PartialEq for Token {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.source, &other.source) && self.range() == other.range()
    }
}

impl fmt::Display for Token {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.text())
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.text().fmt(formatter)
    }
}

/// Whether `character` is a token by itself, unless a backquote precedes it.
pub(super) fn is_special(character: char) -> bool {
    matches!(character, '(' | ')' | '[' | ']' | '{' | '}' | ',')
}

/// White space, and the invisible characters that come with text pasted from a document.
pub(super) fn is_blank(character: char) -> bool {
    character.is_whitespace()
        || character.is_control()
        || matches!(character, '\u{200B}' | '\u{2060}' | '\u{FEFF}')
}

/// The tokens of the whole of `source`.
pub(crate) fn tokenize(source: &Arc<SourceText>) -> Result<Vec<Token>, Error> {
    let (tokens, error) = tokenize_range(source, 0..source.text().len());
    error.map_or(Ok(tokens), Err)
}

/// The tokens in `range`, as far as an unclosed comment, which is then the error.
pub(super) fn tokenize_range(source: &Arc<SourceText>, range: Range<usize>) -> (Vec<Token>, Option<Error>) {
    let (text, mut tokens) = (&source.text()[..range.end], Vec::new());
    let mut rest = &text[range.start..];
    loop {
        limit::checkpoint();
        rest = rest.trim_start_matches(is_blank);
        let start = text.len() - rest.len();
        if rest.is_empty() {
            return (tokens, None);
        } else if let Some(comment) = rest.strip_prefix("***").or_else(|| rest.strip_prefix("---")) {
            let Some(after) = skip_comment(comment) else {
                let error = Error::at(&Token::new(source, start..start + 3), "this comment is never closed")
                    .help("a comment that begins with `(` runs to the matching `)`");
                return (tokens, Some(error));
            };
            rest = after;
        } else {
            let length = token_length(rest);
            tokens.push(Token::new(source, start..start + length));
            rest = &rest[length..];
        }
    }
}

fn skip_comment(comment: &str) -> Option<&str> {
    let Some(block) = comment.trim_start_matches([' ', '\t']).strip_prefix('(') else {
        return Some(comment.find('\n').map_or("", |end| &comment[end..]));
    };
    let (mut depth, mut previous) = (1, 0);
    for (offset, byte) in block.bytes().enumerate() {
        match byte {
            _ if previous == b'`' => {}
            b'(' => depth += 1,
            b')' if depth == 1 => return Some(&block[offset + 1..]),
            b')' => depth -= 1,
            _ => {}
        }
        previous = byte;
    }
    None
}

fn token_length(text: &str) -> usize {
    let mut length = 0;
    while let Some(character) = text[length..].chars().next() {
        match character {
            _ if is_special(character) => return length.max(1),
            _ if is_blank(character) => break,
            '`' if text[length + 1..].starts_with(is_special) => length += 2,
            '"' => length += string_length(&text[length..]).unwrap_or(1),
            _ => length += character.len_utf8(),
        }
    }
    length
}

/// The length of the string literal that `text` begins with, if it is closed on its line.
pub(super) fn string_length(text: &str) -> Option<usize> {
    let mut bytes = text.bytes().enumerate().skip(1);
    while let Some((offset, byte)) = bytes.next() {
        limit::checkpoint();
        match byte {
            b'"' => return Some(offset + 1),
            b'\n' => break,
            b'\\' => drop(bytes.next()),
            _ => {}
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(text: &str) -> Vec<String> {
        tokenize(&SourceText::new("file", text)).unwrap().iter().map(Token::to_string).collect()
    }

    #[test]
    fn special_characters_split_tokens_unless_quoted() {
        assert_eq!(
            words("f(a,b) `[_`] \"x (y\\\"\"."),
            ["f", "(", "a", ",", "b", ")", "`[_`]", "\"x (y\\\"\"."]
        );
    }

    #[test]
    fn comments_begin_only_where_a_token_could() {
        assert_eq!(words("a--- ---b\nc *** ( d (e)\n f ) g"), ["a---", "c", "g"]);
    }

    #[test]
    fn pasted_spaces_separate_tokens() {
        assert_eq!(words("a\u{A0}b\u{202F}c\u{200B}\td"), ["a", "b", "c", "d"]);
    }
}
