use super::fixtures::{self, HOSTILE};
use crate::report::diff;
use crate::report::model::{Comparison, Fold, Reason, Report, Unifiers};
use crate::report::wording::number;

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "missing:\n{part}\nin:\n{text}");
}

#[test]
fn a_proof_lists_its_invariant_and_assumptions_but_no_warning() {
    let expected = r"holds: [] ~ (reading /\ writing)
  module   READERS-WRITERS
  from     < 0, 0 >
  from     < s(R), 0 >
  method   forward search
  graph    3 states, 6 edges (2 folded), depth 1
  folding  subsume; the graph is complete

Every reachable state is an instance of one of these 3 patterns:
  < 0, 0 >
  < s(R), 0 >
  < 0, s(0) >

Assumed:
  - The equations terminate and are confluent.
";
    assert_eq!(fixtures::readers_writers().to_text(false), expected);
}

#[test]
fn a_lasso_shows_each_change_and_how_it_pumps() {
    let expected = "
Counterexample, a loop of 3 steps:
  -- the loop starts at state 0 --
  0  start  0 ; 0 ; [0, idle] [s(0), idle]
  1  take   s(0) ; 0 ; [0, wait(0)] [s(0), idle]
            ^^^^           ^^^^^^^
            true: waiting(0)
  2  enter  s(0) ; 0 ; [0, crit(0)] [s(0), idle]
                           ^^^^^^^
            no predicate is true
  3  leave  s(0) ; s(0) ; [0, idle] [s(0), idle]
                   ^^^^       ^^^^
  The loop pumps for ever";
    let text = fixtures::pumping_lasso().to_text(false);
    assert_has(&text, expected);
    assert_has(&text, "N:Count ↦ s(N:Count)");
}

#[test]
fn a_state_too_long_to_underline_has_its_changes_listed() {
    let crowd = "[other, idle] ".repeat(10);
    let (before, after) = (format!("{crowd}[me, idle] ; token"), format!("new {crowd}[me, busy] ;"));
    let run = fixtures::run(&[("", &before, &[]), ("go", &after, &[])]);
    let text = Report { counterexample: Some(run), ..Report::default() }.to_text(false);
    ["added: new\n", "changed: idle  to  busy\n", "removed: token\n"]
        .iter()
        .for_each(|part| assert_has(&text, part));
    assert!(!text.contains('^'));
}

#[test]
fn branches_say_where_they_start_and_what_they_refute() {
    let text = fixtures::branching().to_text(false);
    assert_has(
        &text,
        "  From state 1, this run refutes A <> reading:\n    -- the loop starts at state 0 --\n",
    );
    assert_has(&text, "    This is state 0 again");
}

#[test]
fn unknown_says_what_to_try_next() {
    let text = fixtures::bakery(1, Fold::Equal, 5).to_text(false);
    assert!(text.starts_with("unknown (state-limit): [] exclusive\n"));
    assert_has(
        &text,
        "What to try next:\n  - Use --fold subsume, which folds the most states.\n  - Raise --max-states.",
    );
    assert!(!fixtures::bakery(2, Fold::Subsume, 5).to_text(false).contains("--fold"));
    let graph_only = Report { verdict: None, property: None, ..fixtures::bakery(1, Fold::Equal, 5) };
    assert!(graph_only.to_text(false).starts_with("incomplete graph (state-limit)\n"));
}

#[test]
fn a_comparison_is_a_table_and_a_conclusion() {
    let text = fixtures::comparison().to_text(false);
    assert_has(&text, "  relation  states  most general  edges  folds  depth    time  result\n");
    assert_has(&text, "  subsume        9             9     14      4      3  1.5 ms  holds\n");
    assert_has(
        &text,
        "Only subsume gives a complete graph, of 9 states. The property holds: it is proved under subsume.",
    );
}

#[test]
fn the_conclusion_follows_from_the_reports() {
    let conclude = |reports: [&Report; 3]| Comparison { reports: reports.map(Report::clone) }.conclusion();
    let [open, small, large] =
        [(2, 5), (1, 99), (2, 99)].map(|(size, most)| fixtures::bakery(size, Fold::Subsume, most));
    let refuted = fixtures::pumping_lasso();
    assert_eq!(conclude([&open; 3]), "No relation gives a complete graph. The property is left open.");
    assert_has(&conclude([&small; 3]), "3 states, so folding gains nothing");
    assert_has(&conclude([&large, &large, &small]), "subsume the smallest, of 3 states");
    assert_has(
        &conclude([&open, &large, &small]),
        "Only rename and subsume give a complete graph, and subsume the smaller",
    );
    assert_has(
        &conclude([&open, &refuted, &refuted]),
        "violated: a counterexample is found under rename and subsume.",
    );
    assert_has(&conclude([&refuted, &small, &small]), "disagree");
}

#[test]
fn colour_adds_only_colour_and_names_cannot_drive_the_terminal() {
    let plain = fixtures::hostile().to_text(false);
    assert!(plain.chars().all(|character| character == '\n' || !character.is_control()));
    HOSTILE[..7].iter().for_each(|name| assert_has(&plain, name));
    assert_has(&plain, r"bell\u{7}\u{1b}[2J\u{0}");
    let coloured = fixtures::hostile().to_text(true);
    assert!(coloured.starts_with("\x1b[1;31mviolated"));
    let stripped: String =
        coloured.split('\x1b').filter_map(|piece| Some(piece.split_once('m')?.1)).collect();
    assert_eq!(stripped, plain);
}

#[test]
fn the_other_commands_lead_with_their_answer() {
    let audit = fixtures::audit().to_text(false);
    assert!(audit.starts_with("violated: COINS fails the audit\n"));
    assert_has(
        &audit,
        "  violated  confluence\n              toss reduces to heads\n              and to tails\n",
    );
    let unifiers = fixtures::unifiers().to_text(false);
    assert_eq!(
        unifiers,
        "1 unifier, a complete set.\n\nUnifier 1:\n  X:Bag --> a #1:Bag\n  Y:Bag --> #1:Bag\n"
    );
    assert_eq!(Unifiers::default().to_text(false), "0 unifiers found; there may be others.\n");
    assert_eq!(fixtures::reduction(Ok(("3", "NzNat"))).to_text(false), "result NzNat: 3\n");
    assert_has(&fixtures::reduction(Err(Reason::TimeLimit)).to_text(false), "--timeout");
}

#[test]
fn numbers() {
    assert_eq!([0, 999, 1000, 12345, 1234567].map(number), ["0", "999", "1,000", "12,345", "1,234,567"]);
}

fn changed<'a>(before: &'a str, after: &'a str) -> Vec<(&'a str, &'a str)> {
    diff::changes(before, after)
        .into_iter()
        .map(|change| (&before[change.before], &after[change.after]))
        .collect()
}

#[test]
fn a_change_is_a_whole_subterm() {
    assert_eq!(changed("< s(0), 0 >", "< s(s(0)), 0 >"), [("s(0)", "s(s(0))")]);
    assert_eq!(changed("f(a, g(b, c))", "f(a, g(b, d))"), [("c", "d")]);
    assert_eq!(changed("[a, x] [b, x] [c, x]", "[b, x] [c, x] [a, y]"), [("[a, x]", ""), ("", "[a, y]")]);
    assert_eq!(changed(r#"say "a ( b" end"#, r#"say "a ( c" end"#), [(r#""a ( b""#, r#""a ( c""#)]);
    assert_eq!(changed("0 ; 1 ; 2", "1 ; 2 ; 2"), [("0", "1"), ("1", "2")]);
}

#[test]
fn what_is_not_marked_as_changed_is_common_to_both_states() {
    let mut random = fastrand::Rng::with_seed(1);
    let tokens = ["a", "b", "é", "f(", "(", ")", "[", "]", ",", " ", " ", "\"", "\\", "`"];
    for _ in 0..3000 {
        let mut text = |length| (0..length).map(|_| random.choice(tokens).unwrap()).collect::<String>();
        let (start, end) = (text(3), text(3));
        let (before, after) = (format!("{start}{}{end}", text(4)), format!("{start}{}{end}", text(4)));
        let (mut old, mut new) = (before.clone(), after.clone());
        for change in diff::changes(&before, &after).into_iter().rev() {
            old.replace_range(change.before, "");
            new.replace_range(change.after, "");
        }
        // Which bracket closes a group is not compared: in a printed term it follows from the opening one.
        let essence = |text: &str| text.replace(' ', "").replace(']', ")");
        assert_eq!(essence(&old), essence(&new), "{before:?} to {after:?}");
    }
}
