//! The items of a CafeOBJ file. Commands and proof passages are skipped.

use std::path::Path;
use std::sync::Arc;

use narrowfold_unify::limit;

use super::expression::{Actual, Expression, entries};
use super::lexer::tokenize;
use super::module::Module;
use crate::syntax::cursor::Cursor;
use crate::syntax::{Error, SourceText, Token};

const MODULE_KEYWORDS: [&str; 8] =
    ["mod", "mod!", "mod*", "module", "module!", "module*", "sys:mod!", "sys:mod*"];
const LOAD_KEYWORDS: [&str; 4] = ["in", "input", "load", "require"];
const COMMANDS: [&str; 42] = [
    "red",
    "reduce",
    "bred",
    "breduce",
    "cbred",
    "exec",
    "execute",
    "parse",
    "select",
    "set",
    "show",
    "sh",
    "describe",
    "desc",
    "let",
    "provide",
    "protect",
    "unprotect",
    "start",
    "apply",
    "choose",
    "match",
    "find",
    "check",
    "regularize",
    "reset",
    "full",
    "full-reset",
    "clean",
    "prompt",
    "cd",
    "ls",
    "pwd",
    "lisp",
    "lispq",
    "ev",
    "evq",
    "look",
    "names",
    "version",
    "autoload",
    "cont",
];

pub(crate) enum Item {
    Module(Box<Module>),
    View(Token, Actual),
    /// `require` may name a file of CafeOBJ's own library, so its file is optional.
    Load {
        file: Token,
        is_optional: bool,
    },
}

/// Whether `source` is CafeOBJ, by the ending of its name or else by how its modules are written.
pub(crate) fn is_cafeobj(source: &Arc<SourceText>) -> bool {
    match Path::new(source.name()).extension().and_then(|ending| ending.to_str()) {
        Some("cafe") => return true,
        Some("maude") => return false,
        _ => {}
    }
    let tokens = tokenize(source).unwrap_or_default();
    let is_maude = |token: &Token| ["endm", "endfm", "endom", "endth", "endfth"].contains(&token.text());
    let is_header = |words: &[Token]| match words[0].text() {
        "mod" | "module" => (words[2].is("{") && !words[4].is("::")) || words[2].is("("),
        other => MODULE_KEYWORDS.contains(&other),
    };
    !tokens.iter().any(is_maude) && tokens.windows(5).any(is_header)
}

pub(crate) fn read(source: &Arc<SourceText>) -> Result<Vec<Item>, Error> {
    let (tokens, start) = (tokenize(source)?, Token::new(source, 0..0));
    let (mut cursor, mut items) = (Cursor::after(&start, &tokens), Vec::new());
    while !cursor.is_done() {
        limit::checkpoint();
        let keyword = &cursor.take(1)[0];
        match keyword.text() {
            "eof" | "quit" | "q" => break,
            "." => {}
            "open" => {
                let length = cursor.rest.iter().position(|token| token.is("close") || token.is("eof"));
                let length = length.or_else(|| cursor.rest.iter().position(|token| is_module(token.text())));
                cursor.take(length.unwrap_or(cursor.rest.len()));
                cursor.eat("close");
            }
            "view" => items.push(view(&mut cursor)?),
            "make" => items.push(Item::Module(Box::new(Module::read_make(&mut cursor)?))),
            word if is_module(word) => {
                items.push(Item::Module(Box::new(Module::read(keyword, &mut cursor)?)))
            }
            word if LOAD_KEYWORDS.contains(&word) => {
                let file = cursor.name("a file's name")?.clone();
                items.push(Item::Load { file, is_optional: word == "require" });
            }
            word if word.starts_with('"') => {}
            word if word.starts_with([':', '#']) || COMMANDS.contains(&word) => skip_command(&mut cursor),
            other => {
                let known = COMMANDS.iter().chain(&MODULE_KEYWORDS).chain(&["view", "open", "input"]);
                let error =
                    Error::at(keyword, format!("`{other}` begins no module, view or command of CafeOBJ"));
                return Err(error.suggesting(other, known));
            }
        }
    }
    Ok(items)
}

fn is_module(word: &str) -> bool {
    MODULE_KEYWORDS.contains(&word)
}

/// Not all commands end in a period, so this goes on to the next line that begins an item.
fn skip_command(cursor: &mut Cursor) {
    while let [first, rest @ ..] = cursor.rest {
        limit::checkpoint();
        let is_short = match rest {
            [file, next, ..] => next.is(".") || file.ends_line_before(next),
            _ => true,
        };
        let begins_item = is_module(first.text())
            || matches!(first.text(), "view" | "open" | "make" | "eof")
            || (LOAD_KEYWORDS.contains(&first.text()) && is_short);
        if begins_item && (cursor.previous.is(".") || cursor.previous.ends_line_before(first)) {
            return;
        }
        cursor.take(1);
    }
}

fn view(cursor: &mut Cursor) -> Result<Item, Error> {
    let name = cursor.name("the view's name")?.clone();
    cursor.expect("from")?;
    Expression::read(cursor)?;
    cursor.expect("to")?;
    let target = Expression::read(cursor)?;
    Ok(Item::View(name, Actual { parameter: None, target, entries: entries(cursor)? }))
}
