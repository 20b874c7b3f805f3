//! Every example gives the answers that its header promises, and `graphs/` is current.
//!
//! A question in a header is a comment line `$ narrowfold ...`, continued by a final backslash. The
//! lines `> ...` after it are texts that its output has.

use crate::support::{narrowfold, root};

struct Promise {
    arguments: Vec<String>,
    answers: Vec<String>,
}

fn promises(text: &str) -> Vec<Promise> {
    let comments = text
        .lines()
        .filter_map(|line| line.strip_prefix("--"))
        .map(|line| line.trim_start_matches('-').trim());
    let mut promises: Vec<Promise> = Vec::new();
    for line in comments.collect::<Vec<_>>().join("\n").replace("\\\n", " ").lines() {
        if let Some(command) = line.strip_prefix("$ narrowfold ") {
            promises.push(Promise { arguments: shlex::split(command).unwrap(), answers: Vec::new() });
        } else if let Some(answer) = line.strip_prefix("> ") {
            promises.last_mut().unwrap().answers.push(answer.to_owned());
        }
    }
    promises
}

/// The arguments of each question in the header of `file`.
pub fn questions(file: &str) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(root().join(file)).unwrap();
    promises(&text).into_iter().map(|promise| promise.arguments).collect()
}

/// Checks the examples directly in `folder`. With `NARROWFOLD_UPDATE` set, rewrites their graphs.
fn check_folder(folder: &str) {
    let mut paths: Vec<_> =
        std::fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|ending| ending == "maude" || ending == "cafe"));
    assert!(!paths.is_empty());
    for path in paths {
        let promises = promises(&std::fs::read_to_string(&path).unwrap());
        assert!(!promises.is_empty(), "{} asks no question", path.display());
        for Promise { mut arguments, answers } in promises {
            assert!(!answers.is_empty(), "{arguments:?} promises no answer");
            let graph = arguments
                .iter()
                .position(|argument| argument.starts_with("graphs/") && argument.ends_with(".dot"));
            let graph = graph.map(|at| root().join(std::mem::replace(&mut arguments[at], String::from("-"))));
            let output = narrowfold(&arguments.iter().map(String::as_str).collect::<Vec<_>>());
            let said = [&output.stdout, &output.stderr]
                .map(|text| text.split_whitespace().collect::<Vec<_>>().join(" "));
            for answer in answers {
                let is_verdict =
                    ["holds", "violated", "unknown"].iter().position(|&verdict| answer == verdict);
                assert!(
                    is_verdict.is_none_or(|at| output.status == [0, 1, 3][at]),
                    "{arguments:?} is not {answer}: {output:#?}"
                );
                assert!(
                    said.iter().any(|text| text.contains(&answer)),
                    "{arguments:?} does not say {answer:?}: {output:#?}"
                );
            }
            let Some(graph) = graph else { continue };
            if std::env::var_os("NARROWFOLD_UPDATE").is_some() {
                std::fs::write(&graph, &output.stdout).unwrap();
            }
            assert!(
                std::fs::read_to_string(&graph).is_ok_and(|kept| kept == output.stdout),
                "{} is stale: run graphs/update",
                graph.display()
            );
        }
    }
}

#[test]
fn protocols() {
    check_folder("examples/protocols");
}

#[test]
fn basic_examples() {
    check_folder("examples");
}

#[test]
fn ots_examples() {
    check_folder("examples/ots");
}

#[test]
fn simulation_examples() {
    check_folder("examples/simulation");
}

#[test]
fn abstraction_examples() {
    check_folder("examples/abstraction");
}
