//! One self-contained HTML page. All text and the drawings are written here; the scripts only add interaction.

mod findings;
mod plot;
mod trace;

use serde_json::{Value, json};

use super::drawing::figure::{self, Figure};
use super::drawing::svg;
use super::escape::{markup, visible};
use super::model::{Comparison, DrawnState, Fold, Report, Verdict};
use super::wording::substitution;

const SCRIPT: &str = concat!(
    include_str!("camera.js"),
    include_str!("pane.js"),
    include_str!("inspector.js"),
    include_str!("page.js"),
);

impl Report {
    /// A page that needs no network: the verdict, the graph to pan, zoom and search, and the
    /// counterexample to step through.
    pub fn to_html(&self) -> String {
        let property = element("code", self.property.as_deref().unwrap_or(""));
        let header = format!("<div><h1>{} {property}</h1>{}</div>", badge(self), definitions(&self.facts()));
        page(&format!("{}: {}", self.module, self.outcome()), &header, &[(None, self)])
    }
}

impl Comparison {
    /// A page like [`Report::to_html`]'s, with the three graphs side by side and a plot of states against depth.
    pub fn to_html(&self) -> String {
        let any = self.report(Fold::Subsume);
        let rows = self.table().into_iter().enumerate().map(|(index, row)| {
            let cells = row.map(|cell| element(if index == 0 { "th" } else { "td" }, &cell));
            format!("<tr>{}</tr>\n", cells.concat())
        });
        let header = format!(
            "<div><h1>Folding relations compared {}</h1>{}\n<table>{}</table>{}</div>\n{}",
            element("code", any.property.as_deref().unwrap_or("")),
            definitions(&any.question()),
            rows.collect::<String>(),
            element("p", &self.conclusion()),
            plot::states_against_depth(self),
        );
        let reports = self.relations().map(|(fold, report)| (Some(fold), report));
        page(&format!("{}: folding relations compared", any.module), &header, &reports)
    }
}

/// Each report gets a pane, headed by its relation if one is given.
fn page(title: &str, header: &str, reports: &[(Option<Fold>, &Report)]) -> String {
    let figures: Vec<Figure> = reports.iter().map(|(_, report)| Figure::new(report, Vec::new())).collect();
    let panes = reports.iter().zip(&figures).map(|(&(fold, report), figure)| pane(fold, report, figure));
    let graphs: Value = figures
        .iter()
        .map(|figure| figure.nodes.iter().map(|node| data(node.state, figure.is_backward)).collect::<Value>())
        .collect();
    format!(
        include_str!("page.html"),
        title = markup(title),
        figure_style = svg::STYLE,
        page_style = include_str!("page.css"),
        header = header,
        panes = panes.collect::<String>(),
        legend = markup(&figure::legend(&figures)),
        findings = reports.iter().map(|&(fold, report)| findings::article(fold, report)).collect::<String>(),
        // Only `<` can end a script element or open a comment in it.
        graphs = graphs.to_string().replace('<', "\\u003c"),
        script = SCRIPT,
    )
}

fn pane(fold: Option<Fold>, report: &Report, figure: &Figure) -> String {
    let layout = svg::lay_out(figure);
    let heading = fold.map(|fold| format!("<h2>{fold} {}</h2>", badge(report))).unwrap_or_default();
    let mut remarks = figure::remarks(report);
    if layout.is_crowded() {
        remarks.push(
            "Only the edge that first reaches a state is shown; click a state for its others.".to_owned(),
        );
    }
    format!(
        "<section class=\"pane\">{heading}{}\n\
         <svg class=\"figure\" data-width=\"{:.0}\" data-height=\"{:.0}\"><g>\n{}</g></svg></section>\n",
        element("p", &remarks.join(" ")),
        layout.size.width,
        layout.size.height,
        svg::scene(figure, &layout),
    )
}

/// The `State` of `pane.js`.
fn data(state: &DrawnState, is_backward: bool) -> Value {
    let texts = |texts: &[String]| texts.iter().map(|text| visible(text)).collect::<Value>();
    let traits = [
        (state.initial, if is_backward { "where the search starts" } else { "initial" }),
        (state.bad, "bad"),
        (state.on_counterexample, "on the counterexample"),
        (state.frontier, "unexplored"),
        (state.cut, "has steps that are not drawn"),
        (state.may_deadlock, "may deadlock"),
    ];
    let steps = state.steps.iter().map(|step| {
        let folded = step.folded.as_ref().map(|folded| {
            json!({ "successor": visible(&folded.successor), "matcher": visible(&substitution(&folded.matcher)) })
        });
        let bindings = visible(&substitution(&step.substitution));
        json!({ "target": step.target, "rule": visible(&step.rule), "substitution": bindings, "folded": folded })
    });
    json!({
        "term": visible(&state.term),
        "constraints": texts(&state.constraints),
        "variables": texts(&state.variables),
        "predicates": texts(&state.true_predicates),
        "depth": state.depth,
        "traits": traits.iter().filter(|(holds, _)| *holds).map(|(_, name)| *name).collect::<Value>(),
        "steps": steps.collect::<Value>(),
    })
}

fn badge(report: &Report) -> String {
    labelled_badge(report.verdict, &report.outcome())
}

fn labelled_badge(verdict: Option<Verdict>, text: &str) -> String {
    let class = verdict.map(|verdict| verdict.to_string()).unwrap_or_default();
    format!("<span class=\"badge {class}\">{}</span>", markup(text))
}

fn definitions(facts: &[(&str, String)]) -> String {
    let entries =
        facts.iter().map(|(name, value)| format!("<div><dt>{name}</dt>{}</div>", element("dd", value)));
    format!("<dl>{}</dl>", entries.collect::<String>())
}

/// An element that holds `text` as text, line breaks included.
fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{tag}>", text.lines().map(markup).collect::<Vec<_>>().join("\n"))
}
