//! Cuts CafeOBJ text into tokens.

use std::sync::Arc;

use narrowfold_unify::limit;

use crate::syntax::token::{is_blank, is_special, string_length};
use crate::syntax::{Error, SourceText, Token};

fn stands_alone(character: char) -> bool {
    is_special(character) || character == ';'
}

pub(super) fn tokenize(source: &Arc<SourceText>) -> Result<Vec<Token>, Error> {
    let (text, mut tokens) = (source.text(), Vec::new());
    let mut rest = text;
    loop {
        limit::checkpoint();
        rest = rest.trim_start_matches(is_blank);
        let start = text.len() - rest.len();
        let unclosed = |length: usize, what: &str| {
            Error::at(&Token::new(source, start..start + length), format!("this {what} is never closed"))
        };
        if rest.is_empty() {
            return Ok(tokens);
        } else if rest.starts_with("--") || rest.starts_with("**") {
            rest = &rest[rest.find('\n').unwrap_or(rest.len())..];
        } else if rest.starts_with("#|") {
            rest = &rest[rest.find("|#").ok_or_else(|| unclosed(2, "comment"))? + 2..];
        } else {
            let length = if let Some(inside) = rest.strip_prefix('"') {
                // A string that runs over several lines serves as a comment.
                let long = || inside.find('"').map(|end| end + 2);
                string_length(rest).or_else(long).ok_or_else(|| unclosed(1, "string"))?
            } else {
                rest.find(|next| stands_alone(next) || is_blank(next)).unwrap_or(rest.len()).max(1)
            };
            tokens.push(Token::new(source, start..start + length));
            rest = &rest[length..];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_of_every_form_are_dropped() {
        let source = SourceText::new("file", "a -- (b\n--> c\n*[d]* **> e\n#| f\n |# g;h i--j");
        let words: Vec<String> = tokenize(&source).unwrap().iter().map(Token::to_string).collect();
        assert_eq!(words, ["a", "*", "[", "d", "]", "*", "g", ";", "h", "i--j"]);
    }
}
