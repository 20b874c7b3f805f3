//! The plot of states against depth, a line for each folding relation.

use crate::report::model::Comparison;
use crate::report::wording::{counted, number};

const LEFT: f64 = 52.0;
const RIGHT: f64 = 330.0;
const TOP: f64 = 26.0;
const BOTTOM: f64 = 160.0;
/// With a greater ratio between the lines' ends, a linear axis would flatten the smallest.
const GREATEST_LINEAR_RATIO: usize = 20;

/// The states up to each depth. A line that ends in a dot is a complete graph; a ring marks one that is not.
pub(super) fn states_against_depth(comparison: &Comparison) -> String {
    let series = comparison.relations().map(|(fold, report)| {
        let by_depth = report.graph.iter().flat_map(|graph| &graph.states_by_depth);
        let totals = by_depth.scan(0, |total, count| {
            *total += count;
            Some(*total)
        });
        (fold, report.is_complete(), totals.collect::<Vec<usize>>())
    });
    let depths = Axis::reaching(series.iter().filter_map(|(_, _, totals)| totals.len().checked_sub(1)));
    let states = Axis::reaching(series.iter().filter_map(|(_, _, totals)| totals.last().copied()));
    let x = |depth| LEFT + (RIGHT - LEFT) * depths.fraction(depth);
    let y = |count| BOTTOM - (BOTTOM - TOP) * states.fraction(count);

    let mut svg = String::new();
    for &count in &states.ticks {
        let (y, count) = (y(count), number(count));
        svg += &format!(r#"<path class="grid" d="M{LEFT},{y:.1}H{RIGHT}"/>"#);
        svg += &format!(r#"<text x="{}" y="{:.1}" text-anchor="end">{count}</text>"#, LEFT - 6.0, y + 4.0);
    }
    for &depth in &depths.ticks {
        svg += &format!(
            r#"<text x="{:.1}" y="{}" text-anchor="middle">{}</text>"#,
            x(depth),
            BOTTOM + 16.0,
            number(depth)
        );
    }
    svg += &format!(r#"<text x="{LEFT}" y="12">states up to each depth{}</text>"#, states.remark());
    svg += &format!(r#"<text x="{}" y="{}">depth{}</text>"#, RIGHT + 24.0, BOTTOM + 16.0, depths.remark());
    for (index, (fold, complete, totals)) in series.iter().enumerate() {
        let Some(&total) = totals.last() else { continue };
        let points =
            totals.iter().enumerate().map(|(depth, &count)| format!("{:.1},{:.1} ", x(depth), y(count)));
        let (ending, key) =
            (if *complete { "complete" } else { "unfinished" }, TOP + 14.0 + 20.0 * index as f64);
        svg += &format!(
            "\n<g class=\"series {fold} {ending}\"><title>{fold}: {}, {ending}</title>\
             <polyline points=\"{}\"/><circle cx=\"{:.1}\" cy=\"{:.1}\" r=\"4\"/>\
             <path d=\"M{},{key}h22\"/><text x=\"{}\" y=\"{}\">{fold}</text></g>",
            counted(total, "state"),
            points.collect::<String>(),
            x(totals.len() - 1),
            y(total),
            RIGHT + 24.0,
            RIGHT + 52.0,
            key + 4.0,
        );
    }
    for (legend, y) in [("● complete", 112), ("○ unfinished", 128)] {
        svg += &format!(r#"<text x="{}" y="{y}">{legend}</text>"#, RIGHT + 24.0);
    }
    format!(
        r#"<svg id="plot" viewBox="0 0 440 184" role="img" aria-label="States against depth">{svg}</svg>"#
    )
}

struct Axis {
    /// Two at least. The last is the axis's end.
    ticks: Vec<usize>,
    logarithmic: bool,
}

impl Axis {
    fn reaching(ends: impl Iterator<Item = usize> + Clone) -> Self {
        let (least, most) = (ends.clone().min().unwrap_or(0), ends.max().unwrap_or(0));
        if most > GREATEST_LINEAR_RATIO * least.max(1) { Self::logarithmic(most) } else { Self::linear(most) }
    }

    fn linear(most: usize) -> Self {
        let mut steps = (0..).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_usize.pow(power)));
        let step = steps.find(|step| step * 5 >= most).unwrap_or(1);
        Self { ticks: (0..=most.div_ceil(step).max(1)).map(|tick| tick * step).collect(), logarithmic: false }
    }

    fn logarithmic(most: usize) -> Self {
        let decades = (most - 1).ilog10() + 1;
        Self {
            ticks: [0].into_iter().chain((1..=decades).map(|power| 10_usize.pow(power))).collect(),
            logarithmic: true,
        }
    }

    fn remark(&self) -> &str {
        if self.logarithmic { " (log)" } else { "" }
    }

    fn fraction(&self, value: usize) -> f64 {
        let end = self.ticks[self.ticks.len() - 1] as f64;
        if self.logarithmic { (value as f64).ln_1p() / end.ln_1p() } else { value as f64 / end }
    }
}
