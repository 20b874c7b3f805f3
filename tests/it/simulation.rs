//! `simulate`: against brute force on small random systems, and on models built to mislead it.

mod random;

use narrowfold::{Limits, Question, Report, Simulation, Spec, Verdict};

use crate::support::narrowfold;

const TRAPS: &str = "tests/it/simulation/traps.maude";

/// Runs `simulate` on the traps, and checks its exit status and that its output has `says`.
#[track_caller]
fn expect(common: &str, options: &str, status: i32, says: &str) {
    let options = shlex::split(&format!("{common} {options}")).unwrap();
    let options: Vec<&str> = options.iter().map(String::as_str).collect();
    let output = narrowfold(&[&["simulate", TRAPS, "--threads", "1"], &options[..]].concat());
    let said =
        format!("{} {}", output.stdout, output.stderr).split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(
        output.status == status && said.contains(says),
        "{options:?}:\n{}{}",
        output.stdout,
        output.stderr
    );
}

fn simulate(text: &str, simulation: &Simulation, question: &Question) -> Report {
    let ask = || Spec::parse("random.maude", text)?.simulate(simulation, &question.clone().threads(1));
    Limits::default().run(ask).unwrap().unwrap_or_else(|error| panic!("{}\n{text}", error.render(false)))
}

fn is_decided(report: &Report) -> bool {
    !matches!(report.verdict(), Some(Verdict::Unknown(_)))
}

#[test]
fn maps_are_judged_far_from_the_small_states() {
    let common = "--module CLOCK-MAP --to BLINK";
    expect(common, "--map lamp --from TICKING --both-ways", 0, "all states of sort Clock");
    expect(common, "--map lamp --from SKIPPING", 1, "violated rule skip");
    expect(common, "--map early --from TICKING", 1, "violated early is defined");
}

#[test]
fn deadlocks_count() {
    let common = "--module CLOCK-MAP --to BLINK --from RUNNING-DOWN";
    expect(common, "--map lamp", 1, "violated deadlocks");
    expect(common, "--map lamp --stuttering --init 'clock(true, 900)'", 1, "violated deadlocks");
    expect(common, "--map lamp --init 'clock(true, 1001)'", 0, "unreachable");
    expect(common, "--relation shows --init 'clock(true, 990)' --init on", 1, "violated deadlocks");
}

#[test]
fn stuttering_must_end() {
    let common = "--module CLOCK-MAP --to BLINK --map lamp --stuttering";
    expect(common, "--from CATCHING-UP", 0, "and skip lowers it");
    expect(common, "--from SKIPPING", 1, "violated stuttering ends");
    expect(common, "--from SKIPPING --init 'clock(true, 990)'", 1, "violated stuttering ends");
    expect(common, "--from DITHERING", 1, "violated stuttering ends");
    expect(common, "--from COLLATZ --max-states 50", 3, "goal: a well-founded measure");
}

#[test]
fn a_relation_on_an_infinite_system_is_not_proved() {
    let common = "--module CLOCK-MAP --to BLINK --from TICKING";
    expect(common, "--relation shows --init 'clock(true, 0)' --max-states 50", 3, "state-limit");
    expect(common, "--relation shows --max-states 50", 3, "only proved when");
}

#[test]
fn a_property_transfers_only_within_its_fragment() {
    let common = "--module CLOCK-MAP --to BLINK --map lamp --max-states 50";
    expect(common, "--from TICKING --predicate lit", 0, "holds predicate lit");
    expect(common, "--from TICKING --predicate lit --strict", 1, "violated predicate ~ lit");
    expect(common, "--from TICKING --init 'clock(B, N)' --formula '[] <> lit'", 0, "the property in BLINK");
    expect(
        common,
        "--from TICKING --init 'clock(true, 490)' --formula '<> ~ lit'",
        3,
        "to be strict for lit",
    );
    expect(common, "--from TICKING --init 'clock(false, 0)' --formula 'O lit'", 0, "holds");
    expect(
        common,
        "--from TICKING --init 'clock(false, 0)' --formula 'O lit' --stuttering",
        3,
        "next operator",
    );
    expect(common, "--from CATCHING-UP --init 'clock(false, 0)' --formula 'O lit' --stuttering", 1, "skip");
    expect(
        common,
        "--from TICKING --init 'clock(false, 0)' --formula '[] <> taken(tick)'",
        3,
        "speaks of a step",
    );
    expect(
        common,
        "--from TICKING --init 'clock(false, 0)' --formula '<> late'",
        2,
        "--predicate-map 'late=FORMULA'",
    );
    expect(common, "--from TICKING --init 'clock(false, 0)' --deadlock-free", 0, "holds");
}

#[test]
fn a_failure_in_the_abstract_system_needs_a_concrete_run() {
    let common = "--module CLOCK-MAP --to BLINK --map lamp --from TICKING --max-states 50";
    expect(common, "--init 'clock(false, 0)' --never 'clock(true, 2)'", 3, "The property fails in BLINK");
    expect(common, "--init 'clock(false, 0)' --never on", 1, "clock(true, 1)");
}

#[test]
fn clashing_names_are_refused_or_renamed() {
    let common = "--from UP --to DOUBLE-UP";
    expect(common, "--module CLASHING --map same", 2, "with a renaming");
    expect(common, "--module RENAMED --map same", 1, "cell2(0) => cell2(1)");
    expect(common, "--module RENAMED --map twice", 0, "holds");
    expect(common, "--module RENAMED --map twise", 2, "did you mean `twice`?");
}

#[test]
fn each_side_has_only_its_own_rules() {
    let common = "--module TWO-COPIES";
    expect(common, "--from UP --to UP-OR-RESET --map forth", 0, "holds");
    expect(common, "--from UP-OR-RESET --to UP --map back", 1, "violated rule reset");
}

#[test]
fn multisets_are_mapped_element_by_element() {
    let common = "--module MUTEX-MAP --from MUTEX";
    expect(common, "--to NAMELESS --map erase", 0, "all states");
    expect(common, "--to COUNTED --map count", 0, "all states");
    expect(common, "--to RESTLESS --map erase", 1, "violated deadlocks");
}

#[test]
fn patterns_cover_a_sort_only_by_induction() {
    let common = "--module SUMS-MAP --from SUMS --to BLINK";
    expect(common, "--map parity", 0, "all states");
    expect(common, "--map gappy", 1, "violated gappy is defined");
}

#[test]
fn rules_apply_below_the_top() {
    let common = "--module LAMPS-MAP --from TWO-LAMPS";
    expect(common, "--to TWO-LAMPS --map frame", 0, "all states");
    expect(common, "--to ONE-FROZEN --map freeze", 1, "has no such step");
}

#[test]
fn each_side_has_only_its_own_propositions() {
    let common = "--module SWITCH-MAP --from SWITCH --to BLINK";
    expect(common, "--map wired --predicate lit --strict", 0, "holds");
    expect(common, "--map crossed --predicate lit", 1, "violated predicate lit");
    expect(common, "--map wired --init down --formula '[] ~ raised'", 2, "BLINK has no predicate");
    expect(common, "--map wired --init down --formula '[] <> shining'", 0, "holds");
    expect(
        common,
        "--map wired --init down --formula 'A [] E <> raised' --predicate-map 'raised=~ lit'",
        3,
        "E needs --both-ways",
    );
    expect(
        common,
        "--map wired --init down --formula 'A [] E <> raised' --predicate-map 'raised=~ lit' --both-ways",
        0,
        "holds",
    );
}

#[test]
fn the_equations_are_audited() {
    let common = "--to BLINK";
    expect(
        common,
        "--module INCOHERENT-MAP --from INCOHERENT --map lamp --init here",
        3,
        "coherence of INCOHERENT",
    );
    expect(common, "--module TWO-FACED --from TICKING --map lamp", 3, "not confluent");
}

#[test]
fn a_renamed_predicate_is_not_silently_replaced_by_the_abstract_one() {
    let system = |name: &str, fine: &str| {
        format!(
            "mod {name} is sort S . ops a b : -> S . rl a => b . op ok : S -> Bool . eq ok(X:S) = {fine} . endm "
        )
    };
    let text = system("P", "X:S == a")
        + &system("Q", "true")
        + "mod M is pr P * (sort S to T, op a to c, op b to d, op ok to ok1) . pr Q .
             op h : T -> S . eq h(c) = a . eq h(d) = b . endm";
    let report =
        simulate(&text, &Simulation::map("P", "Q", "h"), &Question::new().init("c").formula("[] ok"));
    assert!(report.to_json().contains("`ok` names no predicate of P"), "{}", report.to_json());
}
