//! What a drawing shows, as lines of text and marks, before any format or geometry.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::report::escape::visible;
use crate::report::model::{Comparison, DrawnState, DrawnStep, Fold, Graph, Report};
use crate::report::wording::{counted, number, substitution};

const STATE_COLUMNS: usize = 40;
const STEP_COLUMNS: usize = 30;
const CAPTION_COLUMNS: usize = 84;
/// A term that needs more lines is shortened: Graphviz refuses very long labels, and nobody reads them.
const MOST_LINES: usize = 24;

/// One graph or three, over a caption.
pub(in crate::report) struct Poster<'a> {
    pub figures: Vec<Figure<'a>>,
    pub caption: Vec<String>,
}

pub(in crate::report) struct Figure<'a> {
    /// Empty when the figure is alone on its poster.
    pub title: Vec<String>,
    pub nodes: Vec<Node<'a>>,
    pub edges: Vec<Edge<'a>>,
    /// The search started from the bad patterns, which are thus its initial states.
    pub is_backward: bool,
}

pub(in crate::report) struct Node<'a> {
    pub state: &'a DrawnState,
    pub lines: Vec<Line>,
}

pub(in crate::report) struct Edge<'a> {
    pub source: usize,
    pub step: &'a DrawnStep,
    pub lines: Vec<Line>,
}

pub(in crate::report) struct Line {
    pub text: String,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::report) enum Role {
    Term,
    Predicates,
    Rule,
    Remark,
}

impl<'a> Poster<'a> {
    pub fn of_report(report: &'a Report) -> Self {
        let figures = vec![Figure::new(report, Vec::new())];
        let mut caption = vec![format!("{}: {}", report.module, report.outcome())];
        caption.extend(report.property.clone());
        if let Some(graph) = &report.graph {
            caption.push(format!("Folded by {}: {}.", graph.fold, graph.size()));
        }
        caption.extend(remarks(report));
        Self::new(figures, caption)
    }

    pub fn of_comparison(comparison: &'a Comparison) -> Self {
        let figures = comparison.relations().map(|(fold, report)| {
            let mut title = vec![format!("{fold}: {}", report.outcome())];
            title.extend(report.graph.as_ref().map(Graph::size));
            title.extend(remarks(report));
            Figure::new(report, title)
        });
        let any = comparison.report(Fold::Subsume);
        let subject =
            any.property.iter().fold(any.module.clone(), |module, property| format!("{module}, {property}"));
        Self::new(figures.into(), vec![subject, comparison.conclusion()])
    }

    fn new(figures: Vec<Figure<'a>>, mut caption: Vec<String>) -> Self {
        caption.push(legend(&figures));
        let caption = caption.iter().flat_map(|sentence| wrap(sentence, CAPTION_COLUMNS)).collect();
        Self { figures, caption }
    }
}

impl<'a> Figure<'a> {
    pub fn new(report: &'a Report, title: Vec<String>) -> Self {
        let states = report.graph.as_ref().map_or(&[][..], |graph| &graph.drawn);
        let nodes = states.iter().map(|state| Node { state, lines: state_lines(state) }).collect();
        let edges = states.iter().enumerate().flat_map(|(source, state)| {
            state.steps.iter().map(move |step| Edge { source, step, lines: step_lines(step) })
        });
        let is_backward = report.graph.as_ref().is_some_and(|graph| graph.backward);
        Self { title, nodes, edges: edges.collect(), is_backward }
    }
}

/// What a reader must know so as not to misread the picture.
pub(in crate::report) fn remarks(report: &Report) -> Vec<String> {
    let Some(graph) = &report.graph else { return vec!["No graph was built.".to_owned()] };
    let mut remarks = Vec::new();
    if graph.drawn.len() < graph.states {
        remarks.push(format!(
            "Cut to {} of its {}.",
            number(graph.drawn.len()),
            counted(graph.states, "state")
        ));
    }
    if graph.backward {
        remarks.push("The edges run against the rules, from the bad patterns.".to_owned());
    }
    remarks
}

/// Explains only the marks that are used.
pub(in crate::report) fn legend(figures: &[Figure]) -> String {
    let state = |test: fn(&DrawnState) -> bool| {
        figures.iter().flat_map(|figure| &figure.nodes).any(|node| test(node.state))
    };
    let step = |test: fn(&DrawnStep) -> bool| {
        figures.iter().flat_map(|figure| &figure.edges).any(|edge| test(edge.step))
    };
    let is_backward = figures.iter().any(|figure| figure.is_backward);
    let marks = [
        (state(|state| state.initial) && !is_backward, "Double border: initial."),
        (state(|state| state.initial) && is_backward, "Double border: where the search starts."),
        (state(|state| !state.true_predicates.is_empty()), "Braces: true predicates."),
        (step(|step| step.folded.is_some()), "Double head: folded into the target."),
        (state(|state| state.frontier), "Dashed: unexplored."),
        (state(|state| state.bad), "Shaded: bad."),
        (state(|state| state.on_counterexample), "Bold red: the counterexample."),
    ];
    marks.iter().filter(|(used, _)| *used).map(|(_, meaning)| *meaning).collect::<Vec<_>>().join(" ")
}

fn state_lines(state: &DrawnState) -> Vec<Line> {
    let mut lines = Vec::new();
    let mut add = |role, text: &str| lines.extend(lines_of(role, text, STATE_COLUMNS));
    add(Role::Term, &state.term);
    if !state.constraints.is_empty() {
        add(Role::Term, &format!("if {}", state.constraints.join(" /\\ ")));
    }
    if !state.true_predicates.is_empty() {
        add(Role::Predicates, &format!("{{{}}}", state.true_predicates.join(", ")));
    }
    if state.may_deadlock {
        add(Role::Remark, "(may deadlock)");
    }
    if state.cut {
        add(Role::Remark, "(more steps, not drawn)");
    }
    lines
}

fn step_lines(step: &DrawnStep) -> Vec<Line> {
    let mut lines: Vec<Line> = lines_of(Role::Rule, &step.rule, STEP_COLUMNS).collect();
    lines.extend(lines_of(Role::Remark, &substitution(&step.substitution), STEP_COLUMNS));
    if let Some(folded) = step.folded.as_ref().filter(|folded| !folded.matcher.is_empty()) {
        lines.extend(lines_of(
            Role::Remark,
            &format!("fold: {}", substitution(&folded.matcher)),
            STEP_COLUMNS,
        ));
    }
    lines
}

fn lines_of(role: Role, text: &str, columns: usize) -> impl Iterator<Item = Line> {
    wrap(text, columns).into_iter().map(move |text| Line { text, role })
}

/// Breaks `text` into lines of at most `columns`, at the spaces that are inside the fewest brackets.
pub(in crate::report) fn wrap(text: &str, columns: usize) -> Vec<String> {
    let text = visible(text);
    let mut rest = text.trim();
    let mut lines = Vec::new();
    while !rest.is_empty() {
        if lines.len() == MOST_LINES {
            lines.push(format!("… ({} more)", counted(rest.chars().count(), "character")));
            break;
        }
        let end = if rest.width() <= columns { rest.len() } else { line_end(rest, columns) };
        lines.push(rest[..end].trim_end().to_owned());
        rest = rest[end..].trim_start();
    }
    lines
}

fn line_end(text: &str, columns: usize) -> usize {
    let (mut width, mut depth, mut previous) = (0, 0_i32, ' ');
    let mut best: Option<(i32, usize)> = None;
    for (at, character) in text.char_indices() {
        if character == ' ' {
            // A very short line costs more than a break inside brackets; punctuation is the best place.
            let shortness = if width < columns / 3 { 8 } else { 0 };
            let cost = 2 * depth + shortness - i32::from(matches!(previous, ',' | ';' | '.'));
            if best.is_none_or(|(least, _)| cost <= least) {
                best = Some((cost, at));
            }
        }
        depth +=
            i32::from(matches!(character, '(' | '[' | '{')) - i32::from(matches!(character, ')' | ']' | '}'));
        width += character.width().unwrap_or(0);
        if width > columns {
            return best.map_or(at, |(_, space)| space);
        }
        previous = character;
    }
    text.len()
}
