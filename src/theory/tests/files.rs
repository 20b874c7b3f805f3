use std::fs;

use tempfile::TempDir;

use super::*;
use crate::syntax::Token;
use crate::theory::Script;

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

#[test]
fn loads_are_found_beside_the_file_that_names_them() {
    let folder = folder(&[
        (
            "main.mod",
            "load my models/café (2) --- a comment\r\nsload \"my models/base.maude\" .\r\nin ../lib/full-maude27\r\n(mod C is inc B . endm)",
        ),
        (
            "my models/café (2).maude",
            "in base\nload model-checker\nmod B is inc A + MODEL-CHECKER . endm\neof\nnot ***( read",
        ),
        ("my models/base.maude", "mod A is endm"),
        ("my models/model-checker.maude", "fmod LTL is op x : -> Bool [special (id-hook X)] . endfm"),
    ]);
    assert_eq!(Library::load(folder.path().join("main.mod")).unwrap().module_names(), ["A", "B", "C"]);
}

#[test]
fn a_bad_load_is_marked() {
    let folder = folder(&[
        ("a.maude", "load b"),
        ("b.maude", "\nload a"),
        ("c.maude", "load bakkery"),
        ("bakery.maude", ""),
    ]);
    let complaint = |name: &str| Library::load(folder.path().join(name)).unwrap_err().to_string();
    assert!(complaint("a.maude").contains("b.maude:2") && complaint("a.maude").contains("cycle"));
    assert!(complaint("c.maude").contains("did you mean `bakery`?"));
    assert!(complaint("absent.maude").contains("absent.maude"));
}

#[test]
fn a_script_yields_its_commands_with_the_module_of_the_moment() {
    let text = "red 1 .\nmod A is endm\n{fold} vu-narrow a . b\n =>* c s.t.\n d.\nmod B is endm\n(lmc [3] a |= [] (p) .)
        select A .\nnonsense\nshow path 1 . quit\nred 2 .";
    let folder = folder(&[("script.maude", text)]);
    let (mut script, mut seen) = (Script::open(folder.path().join("script.maude")).unwrap(), Vec::new());
    while let Some(outcome) = script.next_command().transpose() {
        seen.push(outcome.map_or(String::from("error"), |command| {
            let words: Vec<&str> = command.tokens.iter().map(Token::text).collect();
            format!("{}: {}", script.current().unwrap().name, words.join(" "))
        }));
    }
    let expected = [
        "CONVERSION: red 1",
        "A: { fold } vu-narrow a . b =>* c s.t. d",
        "B: lmc [ 3 ] a |= [ ] ( p )",
        "error",
        "A: show path 1",
    ];
    assert_eq!(seen, expected);
}
