//! A poster as SVG, by the built-in layout. The type is monospaced, so its width is known without the font.

use unicode_width::UnicodeWidthStr;

use super::figure::{Edge, Figure, Line, Node, Poster, Role};
use super::layout::{self, Layout, Link, Point, Rectangle, Route, Size, Vertex};
use crate::report::escape::markup;

pub(in crate::report) const STYLE: &str = include_str!("svg.css");

/// The sizes follow from the fonts in `svg.css`.
struct Metrics {
    column: f64,
    line: f64,
    padding: Size,
}

const STATE: Metrics = Metrics { column: 7.25, line: 16.0, padding: Size { width: 20.0, height: 12.0 } };
const LABEL: Metrics = Metrics { column: 6.65, line: 14.0, padding: Size { width: 12.0, height: 4.0 } };
const CAPTION: Metrics = Metrics { column: 6.8, line: 18.0, padding: Size { width: 24.0, height: 16.0 } };
/// The distance between the two borders of an initial state.
const RING: f64 = 3.5;
const ARROW: Size = Size { width: 7.0, height: 7.5 };
const PANEL_GAP: f64 = 12.0;

impl Metrics {
    fn measure<'a>(&self, lines: impl ExactSizeIterator<Item = &'a String>) -> Size {
        let height = self.line * lines.len() as f64 + self.padding.height;
        let columns = lines.map(|line| line.width()).max().unwrap_or(0);
        Size { width: self.column * columns as f64 + self.padding.width, height }
    }

    /// A `text` element for each class and line, together centred on `centre`.
    fn set<'a>(&self, lines: impl ExactSizeIterator<Item = (&'a str, &'a String)>, centre: Point) -> String {
        let first_baseline = centre.y + self.line * (0.75 - lines.len() as f64 / 2.0);
        let element = |(index, (class, text)): (usize, (&str, &String))| {
            let y = first_baseline + self.line * index as f64;
            format!(r#"<text class="{class}" x="{:.1}" y="{y:.1}">{}</text>"#, centre.x, markup(text))
        };
        lines.enumerate().map(element).collect()
    }
}

pub(in crate::report) fn document(poster: &Poster) -> String {
    let (mut panels, mut size, mut crowded) = (String::new(), Size::default(), false);
    for figure in &poster.figures {
        let layout = lay_out(figure);
        crowded |= layout.is_crowded();
        let (panel, taken) = panel(figure, &layout, size.width);
        panels += &panel;
        size = Size { width: size.width + taken.width, height: size.height.max(taken.height) };
    }
    let mut caption = poster.caption.clone();
    if crowded {
        caption
            .push("Only the edge that first reaches a state is labelled; the others are faint.".to_owned());
    }
    let caption_size = CAPTION.measure(caption.iter());
    let (width, height) =
        (size.width.max(caption_size.width).ceil(), (size.height + caption_size.height).ceil());
    let centre = Point { x: width / 2.0, y: size.height + caption_size.height / 2.0 };
    format!(
        r##"<?xml version="1.0" encoding="UTF-8"?>
<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}">
<style>
{STYLE}</style>
<rect width="{width}" height="{height}" fill="#fff"/>
<g transform="translate({:.1})">
{panels}</g>
{}
</svg>
"##,
        (width - size.width) / 2.0,
        CAPTION.set(caption.iter().map(|line| ("caption", line)), centre),
    )
}

/// The figure at `left`, under its title and in a frame if it has one, and the room that takes.
fn panel(figure: &Figure, layout: &Layout, left: f64) -> (String, Size) {
    let scene = scene(figure, layout);
    if figure.title.is_empty() {
        return (format!("<g class=\"figure\">\n{scene}</g>\n"), layout.size);
    }
    let title = CAPTION.measure(figure.title.iter());
    let size = Size { width: layout.size.width.max(title.width), height: title.height + layout.size.height };
    let centre = Point { x: left + PANEL_GAP + size.width / 2.0, y: PANEL_GAP + size.height / 2.0 };
    let frame = rectangle(Rectangle { centre, size }, r#"class="frame" rx="8""#);
    let lines = figure.title.iter().map(|line| ("title", line));
    let heading = CAPTION.set(lines, Point { y: PANEL_GAP + title.height / 2.0, ..centre });
    let (x, y) = (centre.x - layout.size.width / 2.0, PANEL_GAP + title.height);
    let text = format!(
        "{frame}{heading}\n<g class=\"figure\" transform=\"translate({x:.1} {y:.1})\">\n{scene}</g>\n"
    );
    (text, Size { width: size.width + 2.0 * PANEL_GAP, height: size.height + 2.0 * PANEL_GAP })
}

pub(in crate::report) fn lay_out(figure: &Figure) -> Layout {
    let vertex = |Node { state, lines }: &Node| {
        let size = STATE.measure(lines.iter().map(|line| &line.text));
        Vertex { size: grown(size, if state.initial { RING } else { 0.0 }), depth: state.depth }
    };
    let link = |Edge { source, step, lines }: &Edge| Link {
        source: *source,
        target: step.target,
        label: LABEL.measure(lines.iter().map(|line| &line.text)),
        essential: step.on_counterexample,
    };
    let vertices: Vec<Vertex> = figure.nodes.iter().map(vertex).collect();
    layout::layout(&vertices, &figure.edges.iter().map(link).collect::<Vec<_>>())
}

/// A group for each edge and each state. `data-index` is its place in the figure.
pub(in crate::report) fn scene(figure: &Figure, layout: &Layout) -> String {
    let mut edges: Vec<_> = figure.edges.iter().zip(&layout.routes).enumerate().collect();
    edges.sort_by_key(|(_, (_, route))| route.label.is_some());
    let edges = edges.into_iter().map(|(index, (drawn, route))| edge(index, drawn, route));
    let states = figure.nodes.iter().zip(&layout.vertices).enumerate();
    edges.chain(states.map(|(index, (node, place))| state(index, node, *place))).collect()
}

fn state(index: usize, Node { state, lines }: &Node, place: Rectangle) -> String {
    let mut borders = rectangle(place, r#"rx="8""#);
    if state.initial {
        borders += &rectangle(Rectangle { size: grown(place.size, -RING), ..place }, r#"rx="5""#);
    }
    let marks =
        [("frontier", state.frontier), ("bad", state.bad), ("counterexample", state.on_counterexample)];
    group("state", &marks, index, &(borders + &STATE.set(lines.iter().map(classed), place.centre)))
}

fn edge(index: usize, Edge { step, lines, .. }: &Edge, route: &Route) -> String {
    let ([start, tip], heading) = (route.ends, route.heading);
    let behind_tip = |back: f64, aside: f64| {
        let x = tip.x - heading.x * back + heading.y * aside;
        pair(Point { x, y: tip.y - heading.y * back + heading.x * aside })
    };
    let mut line = format!("M{}", pair(start));
    for curve in &route.curves {
        let [from, first, second, to] = curve.map(pair);
        line += &format!("L{from}C{first} {second} {to}");
    }
    line += &format!("L{}", behind_tip(ARROW.height / 2.0, 0.0));
    let triangle = |back: f64| {
        let [left, right] = [-0.5, 0.5].map(|side| behind_tip(back + ARROW.height, side * ARROW.width));
        format!("M{}L{left} {right}Z", behind_tip(back, 0.0))
    };
    let mut head = triangle(0.0);
    if step.folded.is_some() {
        head += &triangle(ARROW.height - 1.5);
    }
    let mut content = format!(r#"<path class="line" d="{line}"/><path class="head" d="{head}"/>"#);
    if let Some(label) = route.label {
        content += &(rectangle(label, r#"rx="4""#) + &LABEL.set(lines.iter().map(classed), label.centre));
    }
    let marks = [
        ("fold", step.folded.is_some()),
        ("counterexample", step.on_counterexample),
        ("minor", route.label.is_none()),
    ];
    group("edge", &marks, index, &content)
}

fn group(kind: &str, marks: &[(&str, bool)], index: usize, content: &str) -> String {
    let classes =
        marks.iter().filter(|(_, set)| *set).fold(kind.to_owned(), |all, (mark, _)| all + " " + mark);
    format!("<g class=\"{classes}\" data-index=\"{index}\">{content}</g>\n")
}

fn classed(line: &Line) -> (&str, &String) {
    let class = match line.role {
        Role::Term => "term",
        Role::Predicates => "predicates",
        Role::Rule => "rule",
        Role::Remark => "remark",
    };
    (class, &line.text)
}

fn rectangle(place: Rectangle, attributes: &str) -> String {
    let (Point { x, y }, Size { width, height }) = (place.corner(), place.size);
    format!(r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" {attributes}/>"#)
}

fn grown(size: Size, by: f64) -> Size {
    Size { width: size.width + 2.0 * by, height: size.height + 2.0 * by }
}

fn pair(point: Point) -> String {
    format!("{:.1},{:.1}", point.x, point.y)
}
