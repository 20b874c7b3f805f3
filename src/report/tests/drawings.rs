use std::process::Command;
use std::time::Duration;

use serde_json::Value;

use super::fixtures::{self, HOSTILE};
use super::peers::graphviz;
use crate::report::drawing::graphviz::filter;
use crate::report::escape::visible;
use crate::report::model::{DrawnStep, Fold, Report};

/// The graph as Graphviz understood and drew it, without the subgraphs that only make rows.
fn through_graphviz(source: &str) -> Option<Value> {
    let mut graph: Value = serde_json::from_str(&graphviz(source, "json")?).unwrap();
    if let Some(objects) = graph["objects"].as_array_mut() {
        objects.retain(|object| object["rank"] != "same");
    }
    Some(graph)
}

fn drawn_text(object: &Value) -> Vec<&str> {
    object["_ldraw_"]
        .as_array()
        .unwrap()
        .iter()
        .filter_map(|operation| Some(operation["text"].as_str()?.trim()))
        .collect()
}

fn having<'a>(list: &'a Value, key: &str, value: &str) -> Vec<&'a Value> {
    list.as_array().unwrap().iter().filter(|object| object[key] == value).collect()
}

#[test]
fn graphviz_draws_the_bakery_with_its_marks() {
    let Some(graph) = through_graphviz(&fixtures::pumping_lasso().to_dot()) else { return };
    let (nodes, edges) = (&graph["objects"], &graph["edges"]);
    assert_eq!([nodes, edges].map(|list| list.as_array().unwrap().len()), [9, 14]);
    let initial: Vec<_> = having(nodes, "peripheries", "2").into_iter().map(drawn_text).collect();
    assert_eq!(initial, [["N ; N ; [0, idle] [s(0), idle]"]]);
    let folds: Vec<_> = having(edges, "arrowhead", "normalnormal").into_iter().map(drawn_text).collect();
    assert_eq!(folds, [["leave", "fold: N ↦ s(N)"]; 4]);
    assert_eq!([nodes, edges].map(|list| having(list, "penwidth", "1.8").len()), [3, 3]);
}

#[test]
fn graphviz_draws_a_cluster_for_each_relation() {
    let mut comparison = fixtures::comparison();
    comparison.reports[1].graph = None;
    let Some(graph) = through_graphviz(&comparison.to_dot()) else { return };
    let titles = [0, 1, 2].map(|cluster| drawn_text(&graph["objects"][cluster])[0]);
    assert_eq!(titles, ["equal: unknown (state-limit)", "rename: unknown (state-limit)", "subsume: holds"]);
    assert!(!having(&graph["objects"], "style", "rounded,dashed").is_empty());
}

#[test]
fn graphviz_draws_hostile_names_intact() {
    let Some(graph) = through_graphviz(&fixtures::hostile().to_dot()) else { return };
    for (index, name) in HOSTILE.map(visible).iter().enumerate() {
        assert_eq!(
            drawn_text(&graph["objects"][index])[..3],
            [name, &format!("if {name}"), &format!("{{{name}}}")]
        );
        assert_eq!(drawn_text(&graph["edges"][index])[..2], [name, &format!("Y ↦ {name}")]);
    }
}

#[test]
fn graphviz_accepts_an_enormous_state_and_no_state() {
    let mut report = fixtures::bakery(1, Fold::Subsume, 9);
    fixtures::graph_of(&mut report).drawn[0].term = "s(".repeat(50_000);
    let Some(graph) = through_graphviz(&report.to_dot()) else { return };
    assert_eq!(drawn_text(&graph["objects"][0]).last(), Some(&"… (99,040 characters more)"));
    assert!(graphviz(&Report::default().to_dot(), "svg").unwrap().contains("No graph was built."));
}

#[test]
fn a_cut_graph_says_so_and_long_states_break_between_subterms() {
    let dot = fixtures::large().to_dot();
    assert!(dot.contains("Cut to 2,000 of its 3,913 states."));
    assert!(dot.contains("(more steps, not drawn)"));
    assert!(dot.contains(r"N ; N ; [0, idle] [s(0), idle]\n[s(s(0)), idle] [s(s(s(0))), idle]\n"));
    assert!(!fixtures::readers_writers().to_dot().contains("Cut"));
}

#[test]
fn graphviz_keeps_the_label_of_every_loop() {
    let mut report = fixtures::readers_writers();
    let steps = &mut fixtures::graph_of(&mut report).drawn[1].steps;
    steps.push(DrawnStep { rule: "think".to_owned(), target: 1, ..DrawnStep::default() });
    let Some(drawing) = graphviz(&report.to_dot(), "svg") else { return };
    assert_eq!(drawing.matches(r#"class="edge""#).count(), 7);
    assert_eq!(
        ["reader&#45;in", "reader&#45;out", "think"].map(|rule| drawing.matches(rule).count()),
        [2, 2, 1]
    );
}

#[test]
fn graphviz_accepts_any_small_graph() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..20 {
        let report = fixtures::random(&mut random);
        let Some(drawing) = graphviz(&report.to_dot(), "svg") else { return };
        assert_eq!(Some(drawing.matches(r#"class="node""#).count()), report.states());
    }
}

#[test]
fn svg_is_drawn_by_graphviz_unless_the_graph_is_too_large() {
    let large = fixtures::large().to_svg();
    assert_eq!(large.matches(r#"<g class="state"#).count(), 2000);
    assert!(large.contains("Cut to 2,000 of its 3,913 states.") && large.contains("the others are faint"));
    let Some(expected) = graphviz(&fixtures::comparison().to_dot(), "svg") else { return };
    assert_eq!(fixtures::comparison().to_svg(), expected);
}

#[test]
#[cfg(unix)]
fn a_program_that_is_missing_failing_or_slow_is_given_up() {
    let (patient, input) = (Duration::from_secs(60), "more than a pipe holds\n".repeat(50_000));
    assert!(filter(&mut Command::new("cat"), &input, patient).unwrap() == input);
    assert!(filter(&mut Command::new("no-such-layout-program"), &input, patient).is_err());
    assert!(filter(&mut Command::new("false"), &input, patient).is_err());
    let slow = filter(Command::new("sleep").arg("600"), &input, Duration::from_millis(20));
    assert_eq!(slow.unwrap_err().kind(), std::io::ErrorKind::TimedOut);
}

#[test]
fn graphviz_draws_every_edge_of_a_graph_whose_back_edges_are_unranked() {
    let source = fixtures::bakery(4, Fold::Subsume, 999).to_dot();
    assert_eq!(source.matches("constraint=false").count(), 64);
    let Some(drawing) = graphviz(&source, "svg") else { return };
    assert_eq!(drawing.matches(r#"class="edge""#).count(), 252);
}
