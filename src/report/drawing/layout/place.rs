//! Gives the ordered items their coordinates, as if the layers ran from top to bottom.

use super::layers::Layers;
use super::{Point, Rectangle, Size};

const SWEEPS: usize = 40;
const MARGIN: f64 = 12.0;
/// The least room between two layers, and how much is added for each unit that an edge there runs across.
const LEAST_GAP: f64 = 16.0;
const GAP_PER_RUN: f64 = 0.22;
/// Edges leave and reach a layer of vertices straight for this long, which is room for an arrowhead.
const STUB: f64 = 9.0;

pub(super) struct Placement {
    /// The drawing is to be mirrored in its diagonal, and the sizes here already are.
    pub sideways: bool,
    pub size: Size,
    pub items: Vec<Rectangle>,
    /// The top and the bottom of each layer. Edges bend only between layers.
    pub bands: Vec<[f64; 2]>,
}

pub(super) fn place(layers: &Layers, sideways: bool) -> Placement {
    let sizes: Vec<Size> = layers.items.iter().map(|item| item.size.mirrored_if(sideways)).collect();
    let across = across(layers, &sizes);
    let mut bands = Vec::new();
    let mut top = MARGIN;
    for (layer, row) in layers.rows.iter().enumerate() {
        let stubs = if layer % 2 == 0 { 2.0 * STUB } else { 0.0 };
        let bottom = top + stubs + greatest(row.iter().map(|&item| sizes[item].height));
        bands.push([top, bottom]);
        let run = |&item: &usize| {
            greatest(layers.items[item].below.iter().map(|&lower| (across[lower] - across[item]).abs()))
        };
        top = bottom + LEAST_GAP + GAP_PER_RUN * greatest(row.iter().map(run));
    }
    let left = across.iter().zip(&sizes).map(|(x, size)| x - size.width / 2.0).fold(f64::INFINITY, f64::min);
    let items: Vec<Rectangle> = (layers.items.iter().zip(across).zip(sizes))
        .map(|((item, x), size)| {
            let [top, bottom] = bands[item.layer];
            Rectangle { centre: Point { x: x - left + MARGIN, y: (top + bottom) / 2.0 }, size }
        })
        .collect();
    let width = MARGIN + greatest(items.iter().map(|item| item.centre.x + item.size.width / 2.0));
    let height = MARGIN + bands.last().map_or(0.0, |[_, bottom]| *bottom);
    Placement { sideways, size: Size { width, height }, items, bands }
}

fn greatest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, f64::max)
}

/// Moves each layer in turn as near as it can get to its neighbours.
fn across(layers: &Layers, sizes: &[Size]) -> Vec<f64> {
    let mut across = vec![0.0; sizes.len()];
    let room = |item: usize| sizes[item].width + if item < layers.vertex_count { 20.0 } else { 12.0 };
    // Without a bound, a deep and lopsided graph drifts ever further to one side.
    let half_width = 0.6 * greatest(layers.rows.iter().map(|row| row.iter().map(|&item| room(item)).sum()));
    for sweep in 0..SWEEPS {
        let downward = sweep % 2 == 0;
        for step in 0..layers.rows.len() {
            let row = &layers.rows[if downward { step } else { layers.rows.len() - 1 - step }];
            let wishes = row.iter().map(|&index| {
                let item = &layers.items[index];
                let (behind, ahead) =
                    if downward { (&item.above, &item.below) } else { (&item.below, &item.above) };
                // Early sweeps look only behind, which carries a move through all the layers at once.
                let ahead = if sweep < SWEEPS / 2 && !behind.is_empty() { &[][..] } else { ahead };
                let count = (behind.len() + ahead.len()) as f64;
                let sum: f64 = behind.iter().chain(ahead).map(|&other| across[other]).sum();
                let at = if count == 0.0 { across[index] } else { sum / count };
                Wish { at, weight: count.max(0.01), room: room(index) }
            });
            for (&item, x) in row.iter().zip(spread(&wishes.collect::<Vec<_>>(), 0.0, half_width)) {
                across[item] = x;
            }
        }
    }
    across
}

/// Something that takes `room` on a line and would like its centre `at` a place.
pub(super) struct Wish {
    pub at: f64,
    pub weight: f64,
    pub room: f64,
}

/// The centres, in the given order and without overlap, that are nearest the wishes by least squares.
/// They stay within `reach` of `centre`.
/// Less the room of those before, they need only ascend: isotonic regression, by pooling adjacent violators.
pub(super) fn spread(wishes: &[Wish], centre: f64, reach: f64) -> Vec<f64> {
    struct Pool {
        start: f64,
        weight: f64,
        count: usize,
    }
    let mut pools: Vec<Pool> = Vec::new();
    let mut offsets = Vec::with_capacity(wishes.len());
    let mut taken = 0.0;
    for wish in wishes {
        let offset = taken + wish.room / 2.0;
        offsets.push(offset);
        taken += wish.room;
        let mut pool = Pool { start: wish.at - offset, weight: wish.weight, count: 1 };
        while let Some(last) = pools.pop_if(|last| last.start > pool.start) {
            let weight = last.weight + pool.weight;
            let start = (last.start * last.weight + pool.start * pool.weight) / weight;
            pool = Pool { start, weight, count: last.count + pool.count };
        }
        pools.push(pool);
    }
    let bounded = |start: f64| start.min(centre + reach - taken).max(centre - reach);
    let starts = pools.iter().flat_map(|pool| std::iter::repeat_n(bounded(pool.start), pool.count));
    starts.zip(offsets).map(|(start, offset)| start + offset).collect()
}

impl Size {
    pub(super) fn mirrored_if(self, mirrored: bool) -> Self {
        if mirrored { Self { width: self.height, height: self.width } } else { self }
    }
}
