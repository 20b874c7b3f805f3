use serde_json::{Value, json};

use super::fixtures::{self, HOSTILE};
use super::peers::browse;
use crate::report::drawing::figure::Poster;
use crate::report::drawing::svg;
use crate::report::escape::visible;
use crate::report::model::{Fold, Report};

fn has(text: &Value, part: &str) -> bool {
    text.as_str().unwrap().contains(part)
}

#[test]
fn the_page_pans_and_zooms() {
    let scenario = r##"
        const state = ".state[data-index='1'] rect";
        const moves = [() => {}, () => drag(state, 60, -30), () => wheel(state, -200), () => click("#fit"),
            () => press("-"), () => press("0"), () => press("ArrowLeft", true), () => click("#zoom-in")];
        return { views: moves.map((move) => (move(), view(state))), selected: indices(".selected") };"##;
    let Some(seen) = browse(&fixtures::bakery(2, Fold::Subsume, 99).to_html(), scenario) else { return };
    let views: [[f64; 3]; 8] = serde_json::from_value(seen["views"].clone()).unwrap();
    let [start @ [x, y, width], dragged, scrolled, fitted, smaller, refitted, shifted, larger] = views;
    let near =
        |one: [f64; 3], other: [f64; 3]| one.iter().zip(other).all(|(one, other)| (one - other).abs() < 1.5);
    assert!(near(dragged, [x + 60.0, y - 30.0, width]), "{views:?}");
    assert!(
        near(scrolled, [x + 60.0, y - 30.0, width * 0.5_f64.exp()]),
        "it zooms about the pointer: {views:?}"
    );
    assert!(near(fitted, start) && near(refitted, start) && near(shifted, [x + 80.0, y, width]), "{views:?}");
    assert!(smaller[2] < 0.8 * width && larger[2] > 1.2 * width, "{views:?}");
    assert_eq!(seen["selected"], json!([]), "a drag is no click");
}

#[test]
fn a_state_is_found_by_search_and_described_on_a_click() {
    let scenario = r##"
        const seen = { heading: texts("h1")[0], findings: texts("article")[0] };
        click(".state[data-index='1']");
        Object.assign(seen, { titles: texts("#inspector h3"), items: texts("#inspector li") });
        click("#inspector li:nth-child(2) button");
        seen.followed = indices(".selected");
        press("/");
        seen.matches = ["WRITING", "<0,", "nowhere", "s("].map((text) => (type(text), indices(".match")));
        seen.visited = [false, false, false, true].map((back) => (press("Enter", back), indices(".selected")[0]));
        press("Escape");
        return { ...seen, cleared: indices(".match") };"##;
    let Some(seen) = browse(&fixtures::readers_writers().to_html(), scenario) else { return };
    assert_eq!(seen["heading"], r"holds [] ~ (reading /\ writing)");
    assert!(has(&seen["findings"], "The equations terminate") && has(&seen["findings"], "never true"));
    assert_eq!(seen["titles"], json!(["True predicates", "Steps", "Folded into it", "Reached from"]));
    assert_eq!([&seen["items"][0], &seen["items"][2]], ["reading", "reader-out with R ↦ 0\n< 0, 0 >"]);
    assert!(has(&seen["items"][4], "< s(0), 0 >") && has(&seen["items"][4], "from < 0, 0 >, by R ↦ 0"));
    assert_eq!(seen["followed"], json!([0]));
    assert_eq!(seen["matches"], json!([[2], [0, 2], [], [1, 2]]));
    assert_eq!(seen["visited"], json!([1, 2, 1, 2]));
    assert_eq!(seen["cleared"], json!([]));
}

#[test]
fn the_keyboard_steps_through_the_counterexample() {
    let scenario = r#"
        return ["ArrowRight", "ArrowRight", "ArrowRight", "End", "ArrowRight", "ArrowLeft", "Home"].map((key) => {
            press(key);
            return [...texts(".current b"), ...indices(".selected"), ...texts(".current mark")];
        });"#;
    let Some(seen) = browse(&fixtures::pumping_lasso().to_html(), scenario) else { return };
    let (start, take) = (json!(["start", 0]), json!(["take", 1, "s(0)", "wait(0)"]));
    let (enter, leave) = (json!(["enter", 3, "crit(0)"]), json!(["leave", 0, "s(0)", "idle"]));
    assert_eq!(seen, json!([start, take, enter, leave, leave, enter, start]));
}

#[test]
fn a_step_is_tied_to_a_state_only_where_that_is_certain() {
    let tied = |report: &Report| -> String {
        report.to_html().split(" data-state=\"").skip(1).map(|rest| rest[..1].to_owned()).collect()
    };
    let mut report = fixtures::pumping_lasso();
    assert_eq!(tied(&report), "0130");
    // The second customer's round has the same rules as the first's.
    let drawn = &mut fixtures::graph_of(&mut report).drawn;
    drawn.iter_mut().flat_map(|state| &mut state.steps).for_each(|step| step.on_counterexample = true);
    assert_eq!(tied(&report), "00");

    let mut backward = fixtures::pumping_lasso();
    fixtures::graph_of(&mut backward).backward = true;
    backward.counterexample = Some(fixtures::run(&[("", "a", &[]), ("enter", "b", &[]), ("take", "c", &[])]));
    assert_eq!(tied(&backward), "310");
}

#[test]
fn a_comparison_shows_three_graphs_side_by_side_and_a_plot() {
    let scenario = r##"
        const seen = { states: all(".pane").map((pane) => pane.querySelectorAll(".state").length) };
        seen.places = [1, 2, 3].map((place) => view(`.pane:nth-child(${place})`));
        seen.lines = all("#plot polyline").map((line) => line.points.length);
        seen.before = texts("article h2");
        click(".pane .state");
        return { ...seen, after: texts("article h2"), state: texts("#inspector h2"),
            row: texts("tr:last-child td") };"##;
    let Some(seen) = browse(&fixtures::comparison().to_html(), scenario) else { return };
    assert_eq!([&seen["states"], &seen["lines"]], [&json!([16, 16, 9]), &json!([6, 6, 4])]);
    let places: [[f64; 3]; 3] = serde_json::from_value(seen["places"].clone()).unwrap();
    assert!(places.is_sorted_by(|left, right| left[1] == right[1] && left[0] + left[2] <= right[0] + 1.0));
    assert_eq!([&seen["before"], &seen["after"]], [&json!(["Under subsume"]), &json!(["Under equal"])]);
    assert_eq!(seen["state"], json!(["State 0"]));
    assert_eq!(seen["row"], json!(["subsume", "9", "9", "14", "4", "3", "1.5 ms", "holds"]));
}

#[test]
fn at_two_thousand_states_only_the_text_in_view_is_drawn() {
    let mut report = fixtures::large();
    let last = fixtures::graph_of(&mut report).drawn[1999].term.clone();
    let scenario = format!(
        r#"const seen = {{ states: all(".state").length, remark: texts(".pane p")[0], far: texts(".figure text") }};
        press("/");
        type({});
        press("Enter");
        return {{ ...seen, selected: indices(".selected"), lines: texts(".selected text"),
            near: texts(".figure text").length }};"#,
        json!(last)
    );
    let Some(seen) = browse(&report.to_html(), &scenario) else { return };
    assert_eq!(
        [&seen["states"], &seen["far"], &seen["selected"]],
        [&json!(2000), &json!([]), &json!([1999])]
    );
    assert!(has(&seen["remark"], "Cut to 2,000 of its 3,913 states."));
    let lines: Vec<String> = serde_json::from_value(seen["lines"].clone()).unwrap();
    assert!(lines.join(" ").starts_with(&last));
    assert!(seen["near"].as_u64().unwrap() < 300);
}

#[test]
fn hostile_names_stay_text_in_the_page_and_in_svg() {
    let report = fixtures::hostile();
    let drawings = json!([svg::document(&Poster::of_report(&report)), report.to_svg()]);
    let scenario = format!(
        r##"const read = (source) => [...new DOMParser().parseFromString(source, "image/svg+xml")
            .querySelectorAll("text, parsererror")];
        return {{
            scripts: document.scripts.length,
            title: document.title,
            boxes: texts(".state text:first-of-type"),
            steps: texts("article > .run code"),
            warnings: texts(".warnings li"),
            described: indices(".state").map((index) =>
                (click(`.state[data-index='${{index}}']`), texts("#inspector > code")[0])),
            drawings: {}.map((source) =>
                read(source).map((element) => element.localName === "text" ? element.textContent : null)),
        }};"##,
        drawings.to_string().replace('<', "\\u003c")
    );
    let Some(seen) = browse(&report.to_html(), &scenario) else { return };
    assert_eq!([&seen["scripts"], &seen["title"]], [&json!(3), &json!("</script><b>x</b>: violated")]);
    let names = HOSTILE.map(visible);
    for place in ["boxes", "steps", "warnings", "described"] {
        assert_eq!(seen[place], json!(names), "{place}");
    }
    // A parse error would be a null, which is no string.
    for drawing in serde_json::from_value::<[Vec<String>; 2]>(seen["drawings"].clone()).unwrap() {
        assert!(names.iter().all(|name| drawing.contains(name)), "{drawing:?}");
    }
}

#[test]
fn a_report_with_no_graph_still_has_a_working_page() {
    let report = Report { graph: None, ..fixtures::branching() };
    let scenario =
        r#"press("+"); press("End"); return [...texts(".pane p"), ...texts(".branch .current b")];"#;
    let Some(seen) = browse(&report.to_html(), scenario) else { return };
    assert_eq!(seen, json!(["No graph was built.", "writer-in"]));
}

#[test]
fn the_page_refers_to_nothing_outside_itself() {
    let page = fixtures::comparison().to_html();
    assert!(page.contains("default-src 'none'"));
    assert!(["://", "src=", "href=", "url(", "@import"].iter().all(|reference| !page.contains(reference)));
}
