use serde_json::{Value, json};

use super::fixtures::{self, HOSTILE};
use crate::report::model::{Fold, Reason, Report};

fn parse(text: String) -> Value {
    let object: Value = serde_json::from_str(&text).unwrap();
    assert_eq!(object["format"], 1);
    object
}

#[test]
fn a_proof_gives_the_figures_of_its_graph_and_no_reason() {
    let object = parse(fixtures::bakery(2, Fold::Subsume, 100).to_json());
    assert_eq!((&object["verdict"], object.get("reason")), (&json!("holds"), None));
    let figures = ["states", "most_general", "edges", "fold_edges", "depth"].map(|key| &object["graph"][key]);
    assert_eq!(figures, [9, 9, 14, 4, 3]);
    assert_eq!(object["graph"]["complete"], true);
    assert_eq!(object.get("counterexample"), Some(&Value::Null));
    assert_eq!(object.get("obligations"), None);
}

#[test]
fn an_open_question_gives_its_reason() {
    let object = parse(fixtures::bakery(1, Fold::Equal, 5).to_json());
    assert_eq!([&object["verdict"], &object["reason"]], ["unknown", "state-limit"]);
    assert_eq!(object["graph"]["complete"], false);
}

#[test]
fn a_lasso_gives_its_loop_and_pump() {
    let run = &parse(fixtures::pumping_lasso().to_json())["counterexample"];
    assert_eq!(run["steps"][0]["rule"], Value::Null);
    assert_eq!(run["steps"][1]["rule"], "take");
    assert_eq!(run["steps"][1]["state"], "s(0) ; 0 ; [0, wait(0)] [s(0), idle]");
    assert_eq!(run["loop_start"], 0);
    assert_eq!(run["pump"]["substitution"], json!({ "N:Count": "s(N:Count)" }));
}

#[test]
fn branches_are_runs_of_their_own() {
    let branch = &parse(fixtures::branching().to_json())["counterexample"]["branches"][1];
    assert_eq!((&branch["from_step"], &branch["refutes"]), (&json!(1), &json!("A <> reading")));
    assert_eq!(branch["run"]["loop_start"], 0);
}

#[test]
fn only_a_comparison_depends_on_time() {
    let quick = fixtures::readers_writers();
    let slow = Report { time: quick.time * 1000, ..quick.clone() };
    assert_eq!((quick.to_json(), quick.to_text(false)), (slow.to_json(), slow.to_text(false)));
    let relations = &parse(fixtures::comparison().to_json())["relations"];
    assert_eq!(["equal", "rename", "subsume"].map(|name| &relations[name]["graph"]["states"]), [16, 16, 9]);
    assert_eq!(relations["rename"]["seconds"], 0.0015);
}

#[test]
fn hostile_names_come_out_intact() {
    let object = parse(fixtures::hostile().to_json());
    assert_eq!(object["warnings"], json!(HOSTILE));
    assert_eq!(object["added_rules"], json!(HOSTILE));
    assert_eq!(
        object["obligations"],
        json!([{ "name": HOSTILE.join(" "), "verdict": "holds", "details": HOSTILE }])
    );
    assert_eq!(object["counterexample"]["source_passage"], HOSTILE.join("\n"));
}

#[test]
fn the_other_commands_have_their_own_keys() {
    let audit = parse(fixtures::audit().to_json());
    assert_eq!(audit["verdict"], "violated");
    assert_eq!(audit["checks"]["termination"], json!({ "verdict": "holds", "details": ["by a path order"] }));
    let unifiers = parse(fixtures::unifiers().to_json());
    assert_eq!(unifiers["unifiers"], json!([{ "X:Bag": "a #1:Bag", "Y:Bag": "#1:Bag" }]));
    assert_eq!(unifiers["complete"], true);
    let reduced = parse(fixtures::reduction(Ok(("3", "NzNat"))).to_json());
    assert_eq!([&reduced["term"], &reduced["sort"]], ["3", "NzNat"]);
    let stopped = parse(fixtures::reduction(Err(Reason::TimeLimit)).to_json());
    assert_eq!([&stopped["verdict"], &stopped["reason"]], ["unknown", "time-limit"]);
}

#[test]
fn the_accessors_agree_with_the_json() {
    let comparison = fixtures::comparison();
    let reports = [Fold::Equal, Fold::Subsume].map(|fold| comparison.report(fold).clone());
    for report in reports.into_iter().chain([fixtures::pumping_lasso(), fixtures::readers_writers()]) {
        let object = parse(report.to_json());
        assert_eq!(object["verdict"], report.verdict().unwrap().to_string());
        assert_eq!(object["graph"]["states"], json!(report.states()));
        assert_eq!(object["graph"]["complete"], report.is_complete());
        assert_eq!(object["assumptions"], json!(report.assumptions()));
        assert_eq!(object["warnings"], json!(report.warnings()));
        let steps = object["counterexample"]["steps"].as_array();
        let states = steps.map(|steps| steps.iter().map(|step| step["state"].as_str().unwrap()).collect());
        assert_eq!(report.counterexample_states(), states);
    }
}
