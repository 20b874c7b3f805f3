//! Orders each layer so that few edges cross.

use super::layers::{Item, Layers};

const SWEEPS: usize = 24;

/// Sorts by barycentres, down and up in turn, and keeps the best order seen.
pub(super) fn untangle(layers: &mut Layers) {
    let items = &layers.items;
    let mut rows = layers.rows.clone();
    let mut places = vec![0; items.len()];
    rows.iter().for_each(|row| number(row, &mut places));
    let mut fewest = crossings(&rows, items, &places);
    for sweep in 0..SWEEPS {
        if fewest == 0 {
            return;
        }
        let downward = sweep % 2 == 0;
        for step in 0..rows.len() {
            let layer = if downward { step } else { rows.len() - 1 - step };
            sort_row(&mut rows[layer], items, &places, downward);
            number(&rows[layer], &mut places);
        }
        rows.iter_mut().for_each(|row| transpose(row, items, &mut places, sweep % 4 >= 2));
        let count = crossings(&rows, items, &places);
        if count < fewest {
            fewest = count;
            layers.rows.clone_from(&rows);
        }
    }
}

fn number(row: &[usize], places: &mut [usize]) {
    row.iter().enumerate().for_each(|(place, &item)| places[item] = place);
}

/// An item with no neighbour on the side that was just ordered stays where it is.
fn sort_row(row: &mut [usize], items: &[Item], places: &[usize], downward: bool) {
    let neighbours = |item: usize| if downward { &items[item].above } else { &items[item].below };
    let slots: Vec<usize> = (0..row.len()).filter(|&slot| !neighbours(row[slot]).is_empty()).collect();
    let barycentre = |item: usize| {
        neighbours(item).iter().map(|&other| places[other]).sum::<usize>() as f64
            / neighbours(item).len() as f64
    };
    let mut moving: Vec<(f64, usize)> =
        slots.iter().map(|&slot| (barycentre(row[slot]), row[slot])).collect();
    moving.sort_by(|left, right| left.0.total_cmp(&right.0));
    slots.into_iter().zip(moving).for_each(|(slot, (_, item))| row[slot] = item);
}

/// Swaps adjacent items wherever that alone removes crossings.
/// If `restless`, also where it only moves them, which can lead out of a local minimum.
fn transpose(row: &mut [usize], items: &[Item], places: &mut [usize], restless: bool) {
    for right in 1..row.len() {
        let inverted = |first: &[usize], second: &[usize]| -> usize {
            first.iter().map(|&one| second.iter().filter(|&&other| places[one] > places[other]).count()).sum()
        };
        let cost = |first: &Item, second: &Item| {
            inverted(&first.above, &second.above) + inverted(&first.below, &second.below)
        };
        let (first, second) = (&items[row[right - 1]], &items[row[right]]);
        let (kept, swapped) = (cost(first, second), cost(second, first));
        if swapped < kept || (restless && swapped == kept && kept > 0) {
            places.swap(row[right - 1], row[right]);
            row.swap(right - 1, right);
        }
    }
}

/// Two edges cross when their lower ends are in the opposite order to their upper ends.
fn crossings(rows: &[Vec<usize>], items: &[Item], places: &[usize]) -> usize {
    let mut count = 0;
    for row in rows {
        let mut ends: Vec<usize> = Vec::new();
        for below in row.iter().map(|&item| &items[item].below) {
            let first_after =
                |ends: &[usize], lower: usize| ends.partition_point(|&end| end <= places[lower]);
            count += below.iter().map(|&lower| ends.len() - first_after(&ends, lower)).sum::<usize>();
            below.iter().for_each(|&lower| ends.insert(first_after(&ends, lower), places[lower]));
        }
    }
    count
}
