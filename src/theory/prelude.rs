//! The built-in library. A module is cut into tokens only when something imports it.

use std::ops::Range;
use std::sync::{Arc, LazyLock};

use super::module::Module;
use crate::syntax::{Item, Reader, SourceText, Token};

const UNSUPPORTED: &str = "<library>/unsupported.maude";

const FILES: [(&str, &str); 9] = [
    ("<library>/truth.maude", include_str!("prelude/truth.maude")),
    ("<library>/numbers.maude", include_str!("prelude/numbers.maude")),
    ("<library>/texts.maude", include_str!("prelude/texts.maude")),
    ("<library>/theories.maude", include_str!("prelude/theories.maude")),
    ("<library>/containers.maude", include_str!("prelude/containers.maude")),
    ("<library>/sorting.maude", include_str!("prelude/sorting.maude")),
    ("<library>/objects.maude", include_str!("prelude/objects.maude")),
    ("<library>/temporal.maude", include_str!("prelude/temporal.maude")),
    (UNSUPPORTED, include_str!("prelude/unsupported.maude")),
];

/// The files that come with Maude or its tools. Their modules need no `load` here.
const STOCK_FILES: [&str; 14] = [
    "prelude",
    "model-checker",
    "symbolic-checker",
    "full-maude",
    "smt",
    "linear",
    "machine-int",
    "term-order",
    "metaInterpreter",
    "file",
    "socket",
    "process",
    "time",
    "prng",
];

struct Entry {
    name: &'static str,
    is_view: bool,
    source: Arc<SourceText>,
    range: Range<usize>,
}

/// In the library's files, each module and view begins a line and runs to the next one.
static ENTRIES: LazyLock<Vec<Entry>> = LazyLock::new(|| {
    let mut entries: Vec<Entry> = Vec::new();
    for (file, text) in FILES {
        let (source, mut start, first) = (SourceText::library(file, text), 0, entries.len());
        for line in text.split_inclusive('\n') {
            if let Some((keyword @ ("fmod" | "mod" | "fth" | "view"), rest)) = line.split_once(' ') {
                entries[first..].last_mut().into_iter().for_each(|previous| previous.range.end = start);
                let name = rest.split([' ', '{']).next().unwrap_or(rest);
                entries.push(Entry {
                    name,
                    is_view: keyword == "view",
                    source: Arc::clone(&source),
                    range: start..text.len(),
                });
            }
            start += line.len();
        }
    }
    entries
});

pub(super) fn names<'a>(of_views: bool) -> impl Iterator<Item = &'a str> {
    ENTRIES.iter().filter(move |entry| entry.is_view == of_views).map(|entry| entry.name)
}

pub(super) fn find(name: &str, is_view: bool) -> Option<Item> {
    let entry = ENTRIES.iter().find(|entry| entry.name == name && entry.is_view == is_view)?;
    Reader::of_range(&entry.source, entry.range.clone()).next()?.ok()
}

/// The name of a library module that `module` takes in, and of which narrowfold has only the name.
pub(super) fn missing_module(module: &Module) -> Option<String> {
    let placeholders =
        module.parts().map(|part| &part.origin).filter(|origin| origin.source().name() == UNSUPPORTED);
    let names: Vec<&str> = placeholders.map(Token::text).collect();
    (!names.is_empty()).then(|| names.join(" or "))
}

/// Maude's model checker brings numbers and strings along, and users' files rely on that. Others
/// declare a `Nat` of their own, which must not gain the built-in numbers.
pub(super) fn is_incidental(importer: &Token, imported: &str) -> bool {
    importer.source().is_library() && importer.is("MODEL-CHECKER") && imported == "QID"
}

/// The module to import for a well-known sort.
pub(super) fn module_with_sort(sort: &str) -> Option<&'static str> {
    Some(match sort {
        "Bool" => "BOOL",
        "Nat" | "NzNat" => "NAT",
        "Int" | "NzInt" => "INT",
        "String" | "Char" => "STRING",
        "Qid" => "QID",
        "Prop" | "Formula" => "MODEL-CHECKER",
        "Oid" | "Cid" | "Msg" | "Configuration" | "Attribute" => "CONFIGURATION",
        _ => return None,
    })
}

/// Whether a file with this name, less its directory and ending, comes with Maude.
pub(super) fn is_stock_file(stem: &str) -> bool {
    STOCK_FILES.contains(&stem) || stem.starts_with("full-maude")
}

/// Whether the text of a file with such a name is Maude's own, and not a user's that is named alike.
pub(super) fn is_stock_text(text: &str) -> bool {
    ["id-hook", "mod FULL-MAUDE", "mod SYMBOLIC-CHECKER"].iter().any(|mark| text.contains(mark))
}
