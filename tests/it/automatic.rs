//! Proofs with no hints: the searches that guess, their scheduling, and certificates.

use serde_json::Value;

use crate::examples::questions;
use crate::support::{TemporaryFile, has_maude, json, maude, narrowfold};

const BAKERY: &str = "examples/bakery.maude";
const ROOM: &str = "examples/readers-writers.maude";

/// Counters on built-in numbers: one bounded by a guard, two that keep their sum, one that runs free.
const COUNTERS: &str = "mod COUNTERS is protecting NAT . sort State .
  op c : Nat Nat Nat Nat -> State [ctor] . vars A B C T : Nat .
  crl [fill] : c(A, B, C, T) => c(A + 1, B, C, T + 1) if A < 5000 .
  rl [move] : c(A, s B, C, T) => c(A, B, C + 2, T + 1) .
endm";

fn check(arguments: &[&str]) -> Value {
    json(&[&["check", "--threads", "1"], arguments].concat())
}

fn steps(report: &Value) -> usize {
    report["counterexample"]["steps"].as_array().map_or(0, Vec::len)
}

/// The certificate of the first question in the header of a protocol.
fn certificate(protocol: &str) -> String {
    let question = &questions(&format!("examples/protocols/{protocol}.maude"))[0];
    certificate_of(&question.iter().map(String::as_str).collect::<Vec<_>>())
}

fn certificate_of(question: &[&str]) -> String {
    let output = narrowfold(&[question, &["--threads", "1", "--certificate", "-"]].concat());
    assert!(output.status == 0 && output.stdout.contains("mod CERTIFICATE"), "{output:#?}");
    output.stdout
}

/// `certificate` without each of the lines that start with `prefix` in turn.
fn mutilations(certificate: &str, prefix: &str) -> Vec<String> {
    let lines = certificate.lines().filter(|line| line.starts_with(prefix));
    let all: Vec<String> = lines.map(|line| certificate.replacen(&format!("{line}\n"), "", 1)).collect();
    assert!(!all.is_empty(), "{certificate}");
    all
}

/// Asserts that `run` confirms each certificate that Maude can express, and rejects it with any pattern removed.
fn confirms_certificates(run: impl Fn(&str) -> String) {
    for protocol in
        ["mesi", "futurebus", "readers-writers", "bakery", "queue-lock", "token-server", "token-ring"]
    {
        let whole = certificate(protocol);
        let said = run(TemporaryFile::new("whole.maude", &whole).path());
        assert!(said.contains("No solution.") && !said.to_lowercase().contains("warning"), "{whole}\n{said}");
        if protocol == "mesi" || protocol == "readers-writers" {
            let parts = mutilations(&whole, "  \\/ ");
            let said = run(TemporaryFile::new("parts.maude", parts.concat()).path());
            assert_eq!(said.matches("Solution 1\n").count(), parts.len(), "{whole}\n{said}");
        }
    }
}

#[test]
fn maude_confirms_certificates() {
    if has_maude() {
        confirms_certificates(|path| {
            let output = maude(path);
            output.stdout + &output.stderr
        });
    }
}

#[test]
fn run_confirms_certificates() {
    confirms_certificates(|path| narrowfold(&["run", "--threads", "1", path]).stdout);
}

#[test]
fn a_certificate_with_constraints_is_for_narrowfold_alone() {
    let is_confirmed = |text: &str| {
        let file = TemporaryFile::new("certificate.maude", text);
        let question = ["--init", "certified-start", "--never", "certified-violation"];
        check(&[&[file.path(), "--search", "forward", "--depth", "1"], &question[..]].concat())["verdict"]
            == "holds"
    };
    for protocol in ["barrier", "ticket-lock"] {
        let whole = certificate(protocol);
        assert!(whole.contains("only narrowfold checks it") && is_confirmed(&whole), "{whole}");
        let output = narrowfold(&["run", TemporaryFile::new("whole.maude", &whole).path()]);
        assert!(output.stdout.contains("result: true"), "{output:#?}");
        assert!(mutilations(&whole, "  crl [pattern]").iter().any(|part| !is_confirmed(part)), "{whole}");
    }
}

#[test]
fn a_guess_hides_no_deep_bug_and_the_run_is_a_shortest_one() {
    let crowd = format!("< {}0{}, 0 >", "s(".repeat(300), ")".repeat(300));
    let report = check(&[ROOM, "--module", "READERS-WRITERS", "--init", "< 0, 0 >", "--never", &crowd]);
    assert_eq!((report["verdict"].as_str(), steps(&report)), (Some("violated"), 301));
}

#[test]
fn bounds_and_linear_equations_are_kept() {
    let file = TemporaryFile::new("counters.maude", COUNTERS);
    let ask = |condition: &str| {
        let bad = ["--never", "c(A, B, C, T)", "--such-that", condition];
        check(&[&[file.path(), "--init", "c(0, B, 0, 0)"], &bad[..]].concat())
    };
    assert_eq!(ask("A > 5000")["verdict"], "holds");
    assert_eq!(ask("2 * T =/= 2 * A + C")["verdict"], "holds");
    assert_eq!(steps(&ask("T > A + 6")), 8);
}

#[test]
fn a_generalised_graph_shows_a_pumping_loop() {
    let report = check(&[BAKERY, "--init", "0 ; 0 ; [0, idle] [s(0), idle]", "--formula", "[] <> inside(0)"]);
    assert_eq!(report["verdict"], "violated");
    assert!(report["counterexample"]["pump"].is_object(), "{report}");
}

#[test]
fn a_backward_search_takes_formulas_and_deadlocks() {
    let ask = |module: &str, file: &str, initial: &str, property: &[&str]| {
        let file = format!("examples/protocols/{file}.maude");
        let report = check(
            &[&[&file, "--module", module, "--init", initial, "--search", "backward"], property].concat(),
        );
        (report["verdict"].as_str().unwrap().to_owned(), steps(&report))
    };
    let (ring, formula) = ("ring(holding I:Idlers)", ["--formula", "[] ~ clash"]);
    assert_eq!(ask("TOKEN-RING-FAULTY", "token-ring", ring, &formula), ("violated".into(), 4));
    assert_eq!(ask("TOKEN-RING", "token-ring", ring, &["--formula", "<> clash"]), ("unknown".into(), 0));
    let buffer = "buffer(s N:Nat, s N:Nat, 0, 0, 0)";
    assert_eq!(ask("BOUNDED-BUFFER", "bounded-buffer", buffer, &["--deadlock-free"]), ("holds".into(), 0));
    assert_eq!(
        ask("BOUNDED-BUFFER-FAULTY", "bounded-buffer", buffer, &["--deadlock-free"]),
        ("violated".into(), 3)
    );
}

#[test]
fn limits_end_every_search() {
    let crowd = format!("< {}0{}, 0 >", "s(".repeat(40), ")".repeat(40));
    for (limit, reason) in [("--depth", "depth-limit"), ("--max-states", "state-limit")] {
        let report = check(&[
            ROOM,
            "--module",
            "READERS-WRITERS",
            "--init",
            "< 0, 0 >",
            "--never",
            &crowd,
            limit,
            "12",
        ]);
        assert_eq!(report["reason"], reason);
    }
}

#[test]
fn the_proof_does_not_depend_on_the_threads() {
    let question = &questions("examples/protocols/bakery.maude")[0];
    let [one, many] = ["1", "4"].map(|threads| {
        let report =
            json(&question.iter().map(String::as_str).chain(["--threads", threads]).collect::<Vec<_>>());
        ["method", "graph", "invariant"].map(|key| report[key].clone())
    });
    assert_eq!(one[0], "backward generalisation");
    assert_eq!(one, many);
}
