//! Temporal formulas: against Maude's model checker, and on loops that no run follows for ever.

use std::fmt::Write;

use narrowfold::{Question, Reason, Report, Spec, Verdict};
use serde_json::Value;

use crate::oracle::logic::Formula;
use crate::regressions::{check, from};
use crate::support::{TemporaryFile, has_maude, maude};

const COUNT: &str = "sort Count . op 0 : -> Count [ctor] . op s : Count -> Count [ctor] . vars N M : Count .";

fn json(report: &Report) -> Value {
    serde_json::from_str(&report.to_json()).unwrap()
}

/// The report on whether every run from `initial` comes to the state `end`.
fn ends(declarations: &str, rules: &str, initial: &str) -> Report {
    let body = format!(
        "sort M . op end : -> M [ctor] . op over : M -> Bool . eq over(end) = true . {declarations} {rules}"
    );
    check(&body, from(initial).formula("<> over"))
}

#[track_caller]
fn assert_ends_by(report: &Report, measure: &str) {
    assert_eq!(report.verdict(), Some(Verdict::Holds), "{}", report.to_json());
    assert!(json(report)["notes"].to_string().contains(measure), "{}", report.to_json());
}

#[test]
fn linear_verdicts_agree_with_maude_on_random_finite_systems() {
    const SYSTEMS: usize = 25;
    const FORMULAS: usize = 8;
    if !has_maude() {
        return;
    }
    let (mut random, atoms) = (fastrand::Rng::with_seed(6), ["p", "q", "r"].map(String::from));
    let (mut script, mut questions) = (String::from("load model-checker\n"), Vec::new());
    for system in 0..SYSTEMS {
        let states = random.usize(1..=6);
        writeln!(script, "mod M{system} is including MODEL-CHECKER . ops p q r : -> Prop [ctor] .").unwrap();
        for state in 0..states {
            writeln!(script, "op s{state} : -> State [ctor] .").unwrap();
            for atom in atoms.iter().filter(|_| random.bool()) {
                writeln!(script, "eq s{state} |= {atom} = true .").unwrap();
            }
        }
        for _ in 0..random.usize(states - 1..=2 * states) {
            writeln!(script, "rl s{} => s{} .", random.usize(..states), random.usize(..states)).unwrap();
        }
        script += "endm\n";
        for _ in 0..FORMULAS {
            let (size, start) = (random.usize(1..=6), random.usize(..states));
            let formula = Formula::random(&mut random, size, &atoms, &[]);
            writeln!(script, "red modelCheck(s{start}, {formula}) .").unwrap();
            questions.push((format!("M{system}"), format!("s{start}"), formula.to_string()));
        }
    }
    let output = maude(TemporaryFile::new("finite.maude", &script).path());
    let answers: Vec<&str> = output.stdout.lines().filter(|line| line.starts_with("result ")).collect();
    assert_eq!(answers.len(), questions.len(), "{output:?}");
    let (spec, mut holding) = (Spec::parse("finite.maude", &script).unwrap(), 0);
    for ((module, start, formula), answer) in questions.iter().zip(answers) {
        assert!(answer == "result Bool: true" || answer.contains("counterexample("), "{answer}");
        let expected = if answer == "result Bool: true" { Verdict::Holds } else { Verdict::Violated };
        let report =
            spec.check(&Question::new().module(module).init(start).formula(formula).threads(1)).unwrap();
        assert_eq!(report.verdict(), Some(expected), "{formula} from {start} in {module} of\n{script}");
        holding += usize::from(expected == Verdict::Holds);
    }
    assert!((questions.len() / 5..questions.len() * 4 / 5).contains(&holding), "{holding} hold");
}

#[test]
fn nested_loops_end() {
    let rules = "rl [inner] : at(N, s(M)) => at(N, M) .
        rl [outer] : at(s(N), 0) => at(N, M) [nonexec] .
        rl [stop] : at(0, 0) => end .";
    let report = ends(&format!("{COUNT} op at : Count Count -> M [ctor] ."), rules, "at(N, M)");
    assert_ends_by(&report, "outer lowers it");
    assert_ends_by(&report, "inner lowers it");
}

#[test]
fn two_rules_that_trade_counts_go_on_for_ever() {
    let rules = "rl [right] : at(s(N), M) => at(N, s(M)) . rl [left] : at(N, s(M)) => at(s(N), M) .
        rl [stop] : at(0, 0) => end .";
    let report = ends(&format!("{COUNT} op at : Count Count -> M [ctor] ."), rules, "at(N, M)");
    assert_eq!(report.verdict(), Some(Verdict::Violated));
    assert!(json(&report)["counterexample"]["loop_start"].is_u64());
}

#[test]
fn countdowns_on_built_in_numbers_end() {
    let naturals = "protecting NAT . op at : Nat -> M [ctor] . var N : Nat .";
    for step in [
        "rl at(s N) => at(N) .",
        "crl at(N) => at(sd(N, 1)) if N > 0 .",
        "crl at(N) => at(N quo 2) if N > 0 .",
    ] {
        assert_ends_by(&ends(naturals, &format!("{step} rl at(0) => end ."), "at(N)"), "lowers it");
    }
    let integers =
        "protecting INT . op at : Int -> M [ctor] . op to : Int Int -> M [ctor] . vars I J : Int .";
    for (rules, initial, measure) in [
        (
            "crl at(I) => at(I - 1) if I > 0 . crl at(I) => end if I <= 0 .",
            "at(I)",
            "raises the number in argument 1",
        ),
        (
            "crl at(I) => at(I + 3) if I < 100 . crl at(I) => end if I >= 100 .",
            "at(I)",
            "raises minus the number",
        ),
        (
            "crl to(I, J) => to(I + 1, J) if I < J . crl to(I, J) => end if I >= J .",
            "to(I, J)",
            "argument 2 of the state",
        ),
    ] {
        assert_ends_by(&ends(integers, rules, initial), measure);
    }
}

#[test]
fn a_countdown_with_no_lower_bound_does_not_end() {
    let integers = "protecting INT . op at : Int -> M [ctor] . var I : Int .";
    for guard in ["I =/= 0", "I < 0"] {
        let rules = format!("crl at(I) => at(I - 1) if {guard} . crl at(I) => end if not ({guard}) .");
        assert_ne!(ends(integers, &rules, "at(I)").verdict(), Some(Verdict::Holds), "{guard}");
    }
}

const FORK: &str = "sort M . ops start left right : -> M [ctor] . op at : M -> M [ctor frozen] .
    ops is-left is-right : M -> Bool . eq is-left(left) = true . eq is-right(right) = true .
    rl start => left . rl start => right . rl [open] : at(left) => left .";

#[test]
fn a_violation_that_no_one_path_shows_comes_with_its_branches() {
    let report = json(&check(FORK, from("start").formula("(A <> is-left) \\/ (A <> is-right)")));
    assert_eq!(report["verdict"], "violated");
    let main = &report["counterexample"];
    let branches = main["branches"].as_array().unwrap().iter().map(|branch| &branch["run"]);
    let ends: Vec<&Value> = branches
        .chain([main])
        .map(|run| &run["steps"].as_array().unwrap().last().unwrap()["state"])
        .collect();
    assert!(["left", "right"].iter().all(|end| ends.iter().any(|state| state == end)), "{report:#}");
}

#[test]
fn an_existential_formula_without_a_bisimulation_names_the_step_that_broke_it() {
    let body = format!(
        "{COUNT} sort M . op at : Count -> M [ctor] . op home : M -> Bool . eq home(at(0)) = true .
        rl [down] : at(s(N)) => at(N) . rl [up] : at(N) => at(s(N)) ."
    );
    let report = check(&body, from("at(N)").formula("A [] E <> home").depth(8));
    assert_eq!(report.verdict(), Some(Verdict::Unknown(Reason::NoBisimulation)));
    assert!(json(&report)["graph"]["bisimulation_broken_by"].as_str().unwrap().contains("by down"));
}

#[test]
fn twenty_fair_rules_carry_a_token_round_a_ring() {
    let mut body = String::from("protecting NAT . sort M . op at : Nat -> M [ctor] . op last : M -> Bool .");
    body += " eq last(at(19)) = true . rl [wait] : at(N:Nat) => at(N:Nat) .";
    (0..20).for_each(|place| {
        write!(body, " rl [pass{place}] : at({place}) => at({}) .", (place + 1) % 20).unwrap()
    });
    let fair_from = |first: usize| {
        let question = from("at(0)").formula("[] <> last");
        check(&body, (first..20).fold(question, |question, place| question.fair(format!("pass{place}"))))
            .verdict()
    };
    assert_eq!([fair_from(0), fair_from(1)], [Some(Verdict::Holds), Some(Verdict::Violated)]);
}
