//! A poster in Graphviz's language. Every mark is a shape as well as a colour, so it survives a grey print.

use dot_writer::{Attributes, AttributesList, DotWriter, Scope};

use super::figure::{Edge, Figure, Line, Node, Poster};
use crate::report::escape;

const FONT: &str = "Helvetica";
const INK: &str = "#27303b";
const FOLD: &str = "#1f5fa8";
const COUNTEREXAMPLE: &str = "#c0262d";
const BAD_FILL: &str = "#f9d3d3";
/// In a larger graph, edges that lead back have no say in the ranks. They are then drawn less neatly,
/// but in seconds where Graphviz would take minutes.
const MOST_RANKED_EDGES: usize = 200;

pub(super) fn write(poster: &Poster) -> String {
    // dot-writer panics on a failed write, and a write to memory cannot fail.
    let mut bytes = Vec::new();
    write_poster(&mut DotWriter::from(&mut bytes).digraph(), poster);
    String::from_utf8_lossy(&bytes).into_owned()
}

fn write_poster(graph: &mut Scope, poster: &Poster) {
    graph
        .graph_attributes()
        .set_font(FONT)
        .set_font_size(10.0)
        .set("fontcolor", INK, true)
        .set("pad", "0.15", false)
        .set("nodesep", "0.35", false)
        .set("ranksep", "0.35", false);
    graph.set_label(&format!("\\n{}", label(poster.caption.iter())));
    graph
        .node_attributes()
        .set("shape", "box", false)
        .set("style", "rounded", true)
        .set("height", "0.3", false)
        .set("margin", "0.12,0.06", true)
        .set("color", INK, true)
        .set_font(FONT)
        .set_font_size(11.0);
    graph.edge_attributes().set("color", INK, true).set_arrow_size(0.7).set_font(FONT).set_font_size(9.0);

    if let [figure] = poster.figures.as_slice() {
        return write_figure(graph, figure, "s");
    }
    for (figure, prefix) in poster.figures.iter().zip(["equal", "rename", "subsume"]) {
        let mut cluster = graph.cluster();
        cluster.set_label(&label(figure.title.iter())).set("labelloc", "t", false).set_font_size(12.0);
        cluster.set("style", "rounded", true).set("color", "#b8c0ca", true);
        if figure.nodes.is_empty() {
            // Graphviz leaves out an empty cluster, title and all.
            cluster.node_named(prefix).set("style", "invis", true);
        }
        write_figure(&mut cluster, figure, prefix);
    }
}

fn write_figure(graph: &mut Scope, figure: &Figure, prefix: &str) {
    for (index, node) in figure.nodes.iter().enumerate() {
        write_node(graph, node, format!("{prefix}{index}"));
    }
    write_rows(graph, figure, prefix);
    for edges in figure.edges.chunk_by(|one, other| one.source == other.source) {
        let (loops, others): (Vec<&Edge>, _) = edges.iter().partition(|edge| edge.step.target == edge.source);
        for edge in others {
            let mut attributes = write_edge(graph, edge, prefix, &[edge]);
            let depth = |node: usize| figure.nodes[node].state.depth;
            if figure.edges.len() > MOST_RANKED_EDGES && depth(edge.step.target) < depth(edge.source) {
                attributes.set("constraint", "false", false);
            }
        }
        // Graphviz draws an outer loop through the label of an inner one. So the loops are shared
        // between two sides, and the outermost on a side carries that side's labels.
        // In a cluster it leaves no room on the left.
        let on_the_left = if figure.title.is_empty() { loops.len() / 2 } else { 0 };
        let (right, left) = loops.split_at(loops.len() - on_the_left);
        for (side, port) in [(right, None), (left, Some("w"))] {
            for (index, edge) in side.iter().enumerate() {
                let mut attributes =
                    write_edge(graph, edge, prefix, if index + 1 == side.len() { side } else { &[] });
                if let Some(port) = port {
                    attributes.set("tailport", port, false).set("headport", port, false);
                }
            }
        }
    }
}

/// Keeps the states of each depth in one row, where edges that lead back could pull them apart.
fn write_rows(graph: &mut Scope, figure: &Figure, prefix: &str) {
    let depth = |node: usize| figure.nodes[node].state.depth;
    let steps = || figure.edges.iter().filter(|edge| edge.source != edge.step.target);
    let leads_back = steps().any(|edge| depth(edge.step.target) < depth(edge.source));
    // Graphviz draws labelled edges within a row badly, and sometimes not at all.
    let is_level = steps().any(|edge| depth(edge.step.target) == depth(edge.source));
    if !leads_back || is_level || figure.edges.len() > MOST_RANKED_EDGES {
        return;
    }
    let mut nodes: Vec<usize> = (0..figure.nodes.len()).collect();
    nodes.sort_by_key(|&node| depth(node));
    for row in nodes.chunk_by(|&one, &other| depth(one) == depth(other)).filter(|row| row.len() > 1) {
        let mut subgraph = graph.subgraph();
        subgraph.set("rank", "same", false);
        for node in row {
            subgraph.node_named(format!("{prefix}{node}"));
        }
    }
}

fn write_node(graph: &mut Scope, Node { state, lines }: &Node, name: String) {
    let mut node = graph.node_named(name);
    node.set_label(&label(texts(lines)));
    if state.initial {
        node.set("peripheries", "2", false);
    }
    match (state.bad, state.frontier) {
        (true, true) => node.set("style", "rounded,filled,dashed", true).set("fillcolor", BAD_FILL, true),
        (true, false) => node.set("style", "rounded,filled", true).set("fillcolor", BAD_FILL, true),
        (false, true) => node.set("style", "rounded,dashed", true),
        (false, false) => &mut node,
    };
    if state.on_counterexample {
        node.set("color", COUNTEREXAMPLE, true).set_pen_width(1.8);
    }
}

/// Writes the edge with the labels of `labelled`.
fn write_edge<'a, 'w>(
    graph: &'a mut Scope<'_, 'w>,
    Edge { source, step, .. }: &Edge,
    prefix: &str,
    labelled: &[&Edge],
) -> AttributesList<'a, 'w> {
    let mut edge = graph.edge(format!("{prefix}{source}"), format!("{prefix}{}", step.target)).attributes();
    // Graphviz sets a label hard against its edge, so each line is padded and flush left.
    let lines = labelled.iter().flat_map(|edge| texts(&edge.lines));
    edge.set_label(&lines.map(|line| format!("  {}  \\l", escape::dot(line))).collect::<String>());
    if step.folded.is_some() {
        edge.set("arrowhead", "normalnormal", false);
    }
    if step.on_counterexample {
        edge.set("color", COUNTEREXAMPLE, true).set("fontcolor", COUNTEREXAMPLE, true).set_pen_width(1.8);
    } else if step.folded.is_some() {
        edge.set("color", FOLD, true).set("fontcolor", FOLD, true);
    }
    edge
}

fn texts(lines: &[Line]) -> impl Iterator<Item = &String> {
    lines.iter().map(|line| &line.text)
}

fn label<'a>(lines: impl Iterator<Item = &'a String>) -> String {
    lines.map(|line| escape::dot(line)).collect::<Vec<_>>().join("\\n")
}
