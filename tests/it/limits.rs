//! Large input works, and past a limit the command ends with a clear word, never with a signal.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::support::{Output, TemporaryFile, command, json, narrowfold, output};

const NUMBERS: &str = "fmod NUMBERS is protecting INT . protecting STRING .
  op deep : Nat -> Nat .  eq deep(N:Nat) = s deep(s N:Nat) .
  op double : String -> String .  eq double(S:String) = double(S:String + S:String) .
endfm";
const COUNTER: &str = "mod COUNTER is protecting NAT . sort S . op c : Nat -> S [ctor] . rl c(N:Nat) => c(N:Nat * 2 + 1) . endm";

/// Runs the command after the shell's `ulimit` with these options.
fn under_ulimit(options: &str, arguments: &[&str]) -> Output {
    let script = format!("ulimit {options} && exec \"$@\"");
    output(Command::new("sh").args(["-c", &script, "sh", env!("CARGO_BIN_EXE_narrowfold")]).args(arguments))
}

fn reason(output: &Output) -> String {
    assert_eq!(output.status, 3, "{output:?}");
    let report: Value = serde_json::from_str(&output.stdout).unwrap();
    report["reason"].as_str().unwrap().to_owned()
}

fn assert_refused(output: &Output, cause: &str) {
    assert!(output.status == 2 && output.stderr.contains(cause), "{cause}: {output:?}");
}

fn nested(opening: &str, core: &str, closing: &str, depth: usize) -> String {
    [opening.repeat(depth), core.to_owned(), closing.repeat(depth)].concat()
}

#[test]
fn input_past_a_limit_is_refused_even_on_a_small_stack() {
    let sorts: String = (0..=10_000).map(|number| format!("S{number} ")).collect();
    for (declaration, cause) in [
        (format!("sorts {sorts}"), "10000"),
        (format!("protecting {}", nested("(", "NAT", ")", 5_000)), "200"),
        (format!("sort {}", nested("S{", "X", "}", 5_000)), "200"),
        (format!("protecting NAT . op n : -> Nat . eq n = {}", "7".repeat(100_001)), "100000"),
    ] {
        let file = TemporaryFile::new("large.maude", format!("fmod M is {declaration} . endfm"));
        assert_refused(&under_ulimit("-s 256", &["reduce", file.path(), "true"]), cause);
    }
    let formula = nested("(", "reading", ")", 5_000);
    let check = ["check", "examples/readers-writers.maude", "--init", "< 0, 0 >", "--formula", &formula];
    assert_refused(&under_ulimit("-s 256", &check), "limit of 500");
}

#[test]
fn an_endless_file_is_refused() {
    assert_refused(&narrowfold(&["reduce", "/dev/zero", "true"]), "larger than 64 MiB");
}

#[test]
fn loads_nest_only_so_deep() {
    let folder = tempfile::tempdir().unwrap();
    for number in 0..=201 {
        std::fs::write(folder.path().join(format!("{number}.maude")), format!("load {}\n", number + 1))
            .unwrap();
    }
    assert_refused(&narrowfold(&["run", folder.path().join("0.maude").to_str().unwrap()]), "nest 200 deep");
}

#[test]
fn a_deep_term_needs_no_large_stack() {
    let module = format!(
        "mod M is sorts T S . op a : -> T [ctor] . op f : T -> T [ctor] . ops b c start : T -> S .
           eq start(X:T) = b({}) .  rl b(f(X:T)) => c(X:T) . endm",
        nested("f(", "X:T", ")", 5_000)
    );
    let file = TemporaryFile::new("deep.maude", module);
    let output = under_ulimit("-s 256", &["check", file.path(), "--init", "start(Y:T)", "--never", "c(Z:T)"]);
    assert_eq!(output.status, 1, "{}", output.stderr);
    assert!(output.stdout.contains("violated"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_small_address_space_is_a_memory_limit() {
    let (numbers, counter) = (TemporaryFile::new("n.maude", NUMBERS), TemporaryFile::new("c.maude", COUNTER));
    for arguments in [
        &["reduce", numbers.path(), "deep(0)"][..],
        &["reduce", numbers.path(), "double(\"a\")", "--max-memory", "8G"],
        &["graph", counter.path(), "--init", "c(2 ^ 200000)", "--threads", "1"],
    ] {
        let output = under_ulimit("-v 300000", &[arguments, &["--json"]].concat());
        assert!(matches!(output.status, 0 | 3) && output.stdout.contains("memory-limit"), "{output:?}");
    }
}

#[test]
fn the_time_limit_ends_one_operation_on_huge_numerals() {
    let spec = narrowfold::Spec::parse("n.maude", NUMBERS).unwrap();
    for term in ["modExp(3, 1 << 4000000, (1 << 40000) + 7)", "gcd((1 << 4000000) + 1, 3 ^ 400000)"] {
        let limits = narrowfold::Limits::default().timeout(std::time::Duration::from_millis(200));
        let result = limits.run(|| spec.reduce(None, term).unwrap().term().is_some());
        assert!(matches!(result, Ok(false) | Err(narrowfold::Stop::Time)), "{term}");
    }
}

#[test]
fn modular_powers_agree_with_plain_ones() {
    let spec = narrowfold::Spec::parse("n.maude", NUMBERS).unwrap();
    for (base, exponent, modulus) in
        [(7, 0, 1), (7, 0, 5), (0, 3, 5), (12, 77, 1001), (99991, 200, 1u64 << 40)]
    {
        let claim = format!("modExp({base}, {exponent}, {modulus}) == ({base} ^ {exponent}) rem {modulus}");
        assert_eq!(spec.reduce(None, &claim).unwrap().term(), Some("true"), "{claim}");
    }
}

#[test]
fn no_operation_makes_a_numeral_past_the_limit() {
    let file = TemporaryFile::new("n.maude", NUMBERS);
    for term in ["2 ^ 5000000", "(1 << 4000000) << 4000000", "lcm((1 << 4000000) + 1, 1 << 4000000)"] {
        let report = json(&["reduce", file.path(), &format!("({term}) > 0")]);
        assert!(report["notes"][0].as_str().is_some_and(|note| note.contains("largest")), "{term}: {report}");
    }
}

#[test]
fn the_time_limit_ends_a_wait_for_input() {
    let mut command = command();
    let (reader, _kept_open) = std::io::pipe().unwrap();
    command.args(["reduce", "-", "true", "--timeout", "0.1", "--json"]).stdin(reader);
    assert_eq!(reason(&output(&mut command)), "time-limit");
}

#[cfg(unix)]
#[test]
fn an_interrupt_ends_a_run_and_names_its_command() {
    let file = TemporaryFile::new("c.maude", format!("{COUNTER}\nsearch c(0) =>* c(2) .\n"));
    let mut child =
        command().args(["run", file.path()]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // The first line shows that the handler is in place.
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    assert_eq!(output(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())])).status, 0);
    let ended = child.wait_with_output().unwrap();
    assert_eq!(ended.status.code(), Some(3));
    assert!(String::from_utf8_lossy(&ended.stderr).contains("c.maude:2: Interrupted."));
}

/// Among many rules, only those that may apply are tried. None that does apply may be missed.
#[test]
fn many_rules_have_the_steps_of_few() {
    let idle: String =
        (0..60).map(|n| format!("op i{n} : -> E [ctor] . rl < i{n} R:B > => < R:B > .\n")).collect();
    let module = |padding: &str| {
        format!(
            "mod M is protecting NAT . sorts E B Box S . subsort E < B .
               op none : -> B [ctor] .  op __ : B B -> B [ctor assoc comm id: none] .
               op t : B -> B [ctor iter] .  op <_> : B -> S [ctor] .  op box : B -> Box [ctor] .
               ops a b done : -> E [ctor] .  op n : Nat -> E [ctor] .  op e : Box -> E [ctor] .
               op flip : E -> E .  eq flip(a) = b [variant] .  eq flip(b) = a [variant] .
               op one : Box -> S [ctor] .  op two : Nat -> S [ctor] .  op three : B -> S [ctor] .
               op goal : -> S [ctor] .
               rl one(box(n(17) R:B)) => goal .
               rl two(17) => goal .
               rl three(t(t(t(a)) R:B)) => goal .
               rl < flip(X:E) done > => goal .
               rl < e(box(none)) R:B > => goal .
               {padding} endm"
        )
    };
    let files =
        [TemporaryFile::new("few.maude", module("")), TemporaryFile::new("many.maude", module(&idle))];
    for (init, verdict) in [
        ("one(X:Box)", "violated"),
        ("one(box(n(s s N:Nat)))", "violated"),
        ("two(N:Nat + 3)", "violated"),
        ("two(17)", "violated"),
        ("two(18)", "holds"),
        ("three(t^3(a))", "violated"),
        ("< a done >", "violated"),
        ("< e(box(X:B)) >", "violated"),
        ("< e(box(none)) a >", "violated"),
        ("< e(box(a)) >", "holds"),
    ] {
        for file in &files {
            let report =
                json(&["check", file.path(), "--init", init, "--never", "goal", "--search", "forward"]);
            assert_eq!(report["verdict"], verdict, "{init} in {}: {report}", file.path());
        }
    }
}
