//! The program as a user meets it: terminals, pipes, files, limits, warnings and advice.

use std::fs;
use std::process::{Command, Stdio};

use serde_json::json;

use crate::support::{TemporaryFile, command, has_peer, json, narrowfold, output};

const ROOM: &str = "examples/readers-writers.maude";
const PROOF: [&str; 6] = ["check", ROOM, "--init", "< N:Count, 0 >", "--never", "< s(R), s(W) >"];

fn with<'a>(first: &[&'a str], more: &[&'a str]) -> Vec<&'a str> {
    [first, more].concat()
}

#[cfg(target_os = "linux")]
mod terminal {
    use std::io::{Read, Write};
    use std::process::Child;

    use super::*;

    /// Starts `line` on a pseudo-terminal, in a shell where `$narrowfold` is the program.
    fn start(line: &str) -> Option<Child> {
        let mut script = Command::new("script");
        script.args(["-qec", line, "/dev/null"]).current_dir(crate::support::root());
        script.env("narrowfold", env!("CARGO_BIN_EXE_narrowfold")).env("SHELL", "/bin/sh");
        // Each of these changes whether clap colours its help.
        script.env("TERM", "xterm").env_remove("NO_COLOR").env_remove("CI");
        script.env_remove("CLICOLOR").env_remove("CLICOLOR_FORCE");
        let child = script.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().ok();
        has_peer("script", child.is_some());
        child
    }

    fn finish(mut child: Child) -> (String, Option<i32>) {
        let mut screen = String::new();
        child.stdout.take().unwrap().read_to_string(&mut screen).unwrap();
        (screen, child.wait().unwrap().code())
    }

    #[test]
    fn progress_is_shown_and_ctrl_c_leaves_the_report_and_the_files() {
        let file = TemporaryFile::new("graph.dot", "old");
        let question = format!("{ROOM} --init '< 0, 0 >' --never '< s(R), s(W) >' --search forward");
        let line = format!("exec $narrowfold check {question} --threads 1 --draw 5 --dot {}", file.path());
        let Some(mut child) = start(&line) else { return };
        let mut seen = Vec::new();
        while !seen.ends_with(b" MiB") || !String::from_utf8_lossy(&seen).contains(" states/s, ") {
            let mut byte = [0];
            child.stdout.as_mut().unwrap().read_exact(&mut byte).expect("a progress line");
            seen.extend(byte);
        }
        child.stdin.as_mut().unwrap().write_all(b"\x03").unwrap();
        let (screen, status) = finish(child);
        assert!(screen.contains("\r\x1b[K\x1b[1;33munknown (interrupted)"), "{screen:?}");
        assert_eq!(status, Some(3));
        let drawing = fs::read_to_string(file.path()).unwrap();
        assert!(drawing.contains("Cut to 5 of its") && drawing.contains("< s(0), 0 >"), "{drawing}");
    }

    #[test]
    fn colour_honours_no_color() {
        for (setting, is_coloured) in
            [("", true), ("NO_COLOR=", true), ("NO_COLOR=1", false), ("TERM=dumb", false)]
        {
            for arguments in [&format!("reduce {ROOM} 0"), &format!("reduce {ROOM} nonsense"), "--help"] {
                let Some(child) = start(&format!("{setting} $narrowfold {arguments}")) else { return };
                let (screen, _) = finish(child);
                assert_eq!(screen.contains("\x1b[0m"), is_coloured, "{setting} {arguments}: {screen:?}");
            }
        }
    }
}

#[test]
fn a_pipe_gets_no_progress_and_no_colour() {
    let output = narrowfold(&["graph", ROOM, "--init", "< 0, 0 >", "--timeout", "0.8", "--threads", "1"]);
    assert!(output.stdout.starts_with("incomplete graph (time-limit)\n"), "{output:?}");
    assert_eq!((output.status, output.stderr.as_str()), (0, ""));
}

#[test]
fn a_closed_pipe_does_not_change_the_status() {
    let violated = ["check", ROOM, "--init", "< 0, 0 >", "--never", "< 0, s(W) >"];
    let cases = [
        (violated.to_vec(), 1),
        (with(&PROOF, &["--html", "-"]), 0),
        (vec!["completions", "zsh"], 0),
        (vec!["man"], 0),
        (vec!["--help"], 0),
        (vec!["reduce", ROOM, "nonsense"], 2),
    ];
    for (arguments, status) in cases {
        let (_, closed) = std::io::pipe().unwrap();
        let ended = command().args(&arguments).stdout(closed.try_clone().unwrap()).stderr(closed).status();
        assert_eq!(ended.unwrap().code(), Some(status), "{arguments:?}");
    }
}

#[test]
#[cfg(unix)]
fn a_file_is_replaced_whole_through_its_link_and_keeps_its_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let [file, link] = ["graph.dot", "link.dot"].map(|name| folder.path().join(name));
    fs::write(&file, "old").unwrap();
    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&file, &link).unwrap();
    let reader = fs::File::open(&file).unwrap();

    assert_eq!(narrowfold(&with(&PROOF, &["--dot", link.to_str().unwrap()])).status, 0);
    assert_eq!(std::io::read_to_string(reader).unwrap(), "old");
    assert!(fs::read_to_string(&file).unwrap().starts_with("digraph"));
    assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
}

#[test]
fn files_that_cannot_or_must_not_be_written_are_refused_first() {
    let text = fs::read_to_string(crate::support::root().join(ROOM)).unwrap();
    let model = TemporaryFile::new("room.maude", &text);
    let other = format!("{}.dot", model.path());
    let cases: [(&[&str], &str); 5] = [
        (&["--dot", "no/such/folder.dot"], "cannot write no/such/folder.dot"),
        (&["--svg", "examples"], "cannot write examples"),
        (&["--certificate", model.path()], "is the input"),
        (&["--dot", &other, "--svg", &other], "two options would write"),
        (&["--dot", "-", "--json"], "standard output"),
    ];
    for (files, complaint) in cases {
        let output = narrowfold(&with(&["graph", model.path(), "--init", "< N:Count, 0 >"], files));
        assert!(
            output.status == 2 && output.stdout.is_empty() && output.stderr.contains(complaint),
            "{output:?}"
        );
    }
    assert_eq!(fs::read_to_string(model.path()).unwrap(), text);
}

#[test]
fn a_limit_before_the_search_keeps_each_shape_and_status() {
    for limit in [["--max-memory", "1K"], ["--timeout", "0.000001"]] {
        let ask = |arguments: &[&str], status| {
            assert_eq!(narrowfold(&with(arguments, &limit)).status, status, "{arguments:?}");
            json(&with(arguments, &limit))
        };
        let page = TemporaryFile::new("page.html", "old");
        let graph = ask(&["graph", ROOM, "--init", "< 0, 0 >", "--html", page.path()], 0);
        assert_eq!((&graph["verdict"], &graph["graph"]["complete"]), (&json!(null), &json!(false)));
        assert!(fs::read_to_string(page.path()).unwrap().contains("incomplete graph"));
        let comparison = ask(&["compare", ROOM, "--init", "< 0, 0 >"], 0);
        for fold in ["equal", "rename", "subsume"] {
            let graph = &comparison["relations"][fold]["graph"];
            assert_eq!((&graph["fold"], &graph["complete"]), (&json!(fold), &json!(false)));
        }
        let unifiers = ask(&["unify", ROOM, "R =? s(W)"], 0);
        assert_eq!((&unifiers["unifiers"], &unifiers["complete"]), (&json!([]), &json!(false)));
        assert_eq!(ask(&PROOF, 3)["verdict"], "unknown");
        assert_eq!(ask(&["reduce", ROOM, "0"], 3)["verdict"], "unknown");
    }
}

const COUNTER: &str = "
    mod COUNTER is protecting NAT .
      sort State . op c : Nat -> State [ctor] . var N : Nat .
      crl [up] : c(N) => c(N + 1) if N < 500 .
      rl [up] : c(777) => c(0) .
      rl [reset] : c(999) => c(0) .
      rl c(888) => c(0) .
      op big : State -> Bool . eq big(c(N)) = N > 600 .
    endm";

#[test]
fn an_empty_proof_is_warned_of() {
    let model = TemporaryFile::new("counter.maude", COUNTER);
    let ask = |property: &[&str]| narrowfold(&with(&["check", model.path(), "--init", "c(499)"], property));
    let warnings = ask(&["--formula", "[] ~ big"]).stderr.replace(model.path(), "counter.maude");
    assert_eq!(
        warnings,
        "warning: the rules up at counter.maude:5, reset, at counter.maude:7 never fire\n\
         warning: the predicate big is never true\n"
    );
    let output = ask(&["--never", "c(N)", "--such-that", "N < 0"]);
    assert!(
        output.status == 0 && output.stderr.contains("no state can match the bad pattern c(N)"),
        "{output:?}"
    );
    assert_eq!(narrowfold(&PROOF).stderr, "");
}

#[test]
fn a_long_invariant_or_run_does_not_flood_the_screen() {
    let model = TemporaryFile::new("counter.maude", COUNTER);
    let never = |bad| ["check", model.path(), "--init", "c(0)", "--search", "forward", "--never", bad];
    let proof = narrowfold(&never("c(501)")).stdout;
    assert!(proof.contains("... and 496 more") && proof.lines().count() < 24, "{proof}");
    let run = narrowfold(&never("c(500)")).stdout;
    assert!(run.contains("469 steps left out") && run.contains("c(499)") && !run.contains("c(250)"), "{run}");
    assert_eq!(json(&never("c(500)"))["counterexample"]["steps"][250]["state"], "c(250)");
}

#[test]
fn the_advice_fits_the_cause() {
    let model = TemporaryFile::new(
        "causes.maude",
        "mod ENDLESS is sort S . ops a b : -> S [ctor] . op f : S -> S .
           eq [spin] : f(X:S) = f(X:S) . rl a => f(a) .
         endm
         mod INSIDE is sort S . ops a b c : -> S [ctor] . op g : S -> S [ctor] . rl a => b . endm",
    );
    let ask = |more| with(&["check", model.path(), "--search", "forward"], more);
    let growing = ["check", ROOM, "--init", "< 0, 0 >", "--never", "< s(R), s(W) >", "--search", "forward"];
    let tickets = "examples/abstraction/two-tickets.maude";
    let tickets = ["check", tickets, "--module", "BAKERY", "--init", "shop(out, 0, out, 0)"];
    let cases = [
        (
            ask(&["--module", "ENDLESS", "--init", "a", "--never", "b"]),
            "Make that equation terminate",
            "obligations",
        ),
        (ask(&["--init", "g(X:S)", "--never", "c"]), "make each rule rewrite the whole state", "audit"),
        (with(&growing, &["--depth", "3"]), "without --search", "--fold"),
        (with(&growing, &["--depth", "3", "--fold", "equal"]), "Use --fold subsume", "--timeout"),
        (
            with(&tickets, &["--formula", r"[] ~ (served(1) /\ served(2))", "--predicate-abstraction"]),
            "--predicate",
            "--init",
        ),
        (with(&growing, &["--max-memory", "1K"]), "Raise --max-memory", "--init"),
    ];
    for (arguments, fitting, unfitting) in cases {
        let text = narrowfold(&arguments).stdout;
        let advice = text.split_once("What to try next:").expect(&text).1;
        assert!(advice.contains(fitting) && !advice.contains(unfitting), "{text}");
    }
}

#[test]
fn a_lasso_does_not_repeat_its_loop_before_it() {
    let run =
        json(&["check", "examples/vending.maude", "--init", "< tea >", "--formula", "<> enabled(buy-tea)"]);
    let run = &run["counterexample"];
    assert_eq!((&run["loop_start"], run["steps"].as_array().unwrap().len()), (&json!(0), 2));
}

#[test]
fn a_backward_drawing_shades_only_the_bad_pattern() {
    let question = ["check", "examples/vending.maude", "--init", "< C:Coins >", "--never", "< tea water >"];
    let drawing = narrowfold(&with(&question, &["--search", "backward", "--dot", "-"])).stdout;
    let shaded: Vec<&str> = drawing.lines().filter(|line| line.contains("fillcolor")).collect();
    assert!(matches!(shaded[..], [only] if only.contains("< tea water >")), "{drawing}");
}

#[test]
fn hostile_names_and_strings_come_out_intact() {
    const STATES: [&str; 2] = [r#"</script>("<b>&amp;\"\\N")"#, r#"\l&lt;<!--("]]>'\\")"#];
    const RULE: &str = r"<i>&\n";
    let [first, second] = STATES;
    let model = TemporaryFile::new(
        "hostile.maude",
        format!(
            r"mod HOSTILE is protecting STRING . sort S . ops </script> \l&lt;<!-- : String -> S [ctor] .
                rl [{RULE}] : {first} => {second} .
              endm"
        ),
    );
    let question = ["check", model.path(), "--init", first, "--never", second];
    let steps = &json(&question)["counterexample"]["steps"];
    assert_eq!([&steps[0]["state"], &steps[1]["state"], &steps[1]["rule"]], [first, second, RULE]);
    let text = narrowfold(&question).stdout;
    assert!([first, second, RULE].iter().all(|name| text.contains(name)), "{text}");

    // Without a PATH there is no Graphviz, and the built-in layout draws.
    let draw =
        |option, path: &str| output(command().args(question).args([option, "-"]).env("PATH", path)).stdout;
    let page = draw("--html", "");
    let data = page.split_once(r#"type="application/json">"#).unwrap().1.split("</script>").next().unwrap();
    let states = &serde_json::from_str::<serde_json::Value>(data).unwrap()[0];
    assert_eq!(
        [&states[0]["term"], &states[1]["term"], &states[0]["steps"][0]["rule"]],
        [first, second, RULE]
    );
    assert_eq!([page.matches("</script>").count(), page.matches("<!--").count()], [2, 0]);

    let mut pictures = vec![draw("--svg", ""), page];
    if has_peer("Graphviz", Command::new("dot").arg("-V").output().is_ok()) {
        let source = TemporaryFile::new("hostile.dot", draw("--dot", ""));
        pictures.push(output(Command::new("dot").args(["-Tsvg", source.path()])).stdout);
    }
    for picture in pictures {
        let texts: Vec<String> =
            picture.split('<').filter_map(|tag| Some(unescaped(tag.split_once('>')?.1))).collect();
        for name in [first, second, RULE] {
            assert!(texts.iter().any(|text| text.trim() == name), "{name} is not among {texts:#?}");
        }
    }
}

fn unescaped(markup: &str) -> String {
    let entities = [
        ("&lt;", "<"),
        ("&gt;", ">"),
        ("&quot;", "\""),
        ("&#39;", "'"),
        ("&#45;", "-"),
        ("&#160;", " "),
        ("&amp;", "&"),
    ];
    entities.iter().fold(markup.to_owned(), |text, (entity, character)| text.replace(entity, character))
}
