//! What a step changed, found from the printed states.
//!
//! The unit is a token with the bracketed group that follows it, so a change is a whole subterm
//! and never half of a pair of brackets.

use std::ops::Range;

/// Deeper than this, a changed group is marked whole.
const DEEPEST_GROUP: usize = 8;
/// The largest table of the alignment. Beyond it, all between the common ends is one change.
const LARGEST_TABLE: usize = 1 << 20;

/// A piece of the earlier text and what took its place, as byte ranges. One of them may be empty.
#[derive(Debug)]
pub(super) struct Change {
    pub before: Range<usize>,
    pub after: Range<usize>,
}

/// The changes that turn `before` into `after`, from left to right.
pub(super) fn changes(before: &str, after: &str) -> Vec<Change> {
    let mut found = Vec::new();
    compare(&units(before, 0), &units(after, 0), 0, &mut found);
    found
}

/// Cuts `after` into pieces, each with whether it is new.
pub(super) fn pieces<'a>(after: &'a str, changes: &[Change]) -> Vec<(&'a str, bool)> {
    let mut pieces = Vec::new();
    let mut done = 0;
    for range in changes.iter().map(|change| change.after.clone()).filter(|range| !range.is_empty()) {
        pieces.push((&after[done..range.start], false));
        done = range.end;
        pieces.push((&after[range], true));
    }
    pieces.push((&after[done..], false));
    pieces
}

/// The pieces of `before` that nothing took the place of.
pub(super) fn removed<'a>(before: &'a str, changes: &[Change]) -> Vec<&'a str> {
    let removals = changes.iter().filter(|change| change.after.is_empty());
    removals.map(|change| &before[change.before.clone()]).collect()
}

#[derive(Clone, Copy)]
struct Unit<'a> {
    text: &'a str,
    start: usize,
}

impl<'a> Unit<'a> {
    /// For `f(a, b)`, the head `f(` and the units `a`, `,` and `b`.
    fn open(self) -> Option<(&'a str, Vec<Unit<'a>>)> {
        let (head, rest) = self.text.split_at(self.text.find(['(', '[', '{'])? + 1);
        let inside = rest.strip_suffix([')', ']', '}']).filter(|_| !head.contains('"'))?;
        Some((head, units(inside, self.start + head.len())))
    }
}

fn units(text: &str, offset: usize) -> Vec<Unit<'_>> {
    let mut units = Vec::new();
    let mut push = |range: Range<usize>| {
        if !range.is_empty() {
            units.push(Unit { start: offset + range.start, text: &text[range] });
        }
    };
    let (mut start, mut depth, mut in_string, mut escaped) = (0, 0_usize, false, false);
    for (at, character) in text.char_indices() {
        let next = at + character.len_utf8();
        match character {
            _ if escaped => escaped = false,
            '\\' if in_string => escaped = true,
            '"' => in_string = !in_string,
            _ if in_string => {}
            '`' => escaped = true,
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth = depth.saturating_sub(1),
            ',' if depth == 0 => {
                push(start..at);
                push(at..next);
                start = next;
            }
            _ if depth == 0 && character.is_whitespace() => {
                push(start..at);
                start = next;
            }
            _ => {}
        }
    }
    push(start..text.len());
    units
}

fn compare(before: &[Unit], after: &[Unit], depth: usize, found: &mut Vec<Change>) {
    let (mut old, mut new) = (0, 0);
    for (kept_old, kept_new) in common(before, after).into_iter().chain([(before.len(), after.len())]) {
        let (gone, come) = (&before[old..kept_old], &after[new..kept_new]);
        if gone.len() == come.len() {
            gone.iter().zip(come).for_each(|(&gone, &come)| replace(gone, come, depth, found));
        } else {
            found.push(Change { before: span(gone), after: span(come) });
        }
        (old, new) = (kept_old + 1, kept_new + 1);
    }
}

/// Looks inside two groups with the same head, unless they have one argument: `s(s(0))` is better read whole.
fn replace(gone: Unit, come: Unit, depth: usize, found: &mut Vec<Change>) {
    if gone.text == come.text {
        return;
    }
    match (gone.open(), come.open()) {
        (Some((old_head, old)), Some((new_head, new)))
            if old_head == new_head && old.len().max(new.len()) > 1 && depth < DEEPEST_GROUP =>
        {
            compare(&old, &new, depth + 1, found);
        }
        _ => found.push(Change { before: span(&[gone]), after: span(&[come]) }),
    }
}

fn span(units: &[Unit]) -> Range<usize> {
    units.first().zip(units.last()).map_or(0..0, |(first, last)| first.start..last.start + last.text.len())
}

/// The positions of a common subsequence with the most units.
fn common(before: &[Unit], after: &[Unit]) -> Vec<(usize, usize)> {
    let same = |(old, new): &(&Unit, &Unit)| old.text == new.text;
    let prefix = before.iter().zip(after).take_while(same).count();
    let suffix = before[prefix..].iter().rev().zip(after[prefix..].iter().rev()).take_while(same).count();
    let (old_end, new_end) = (before.len() - suffix, after.len() - suffix);
    let middle = align(&before[prefix..old_end], &after[prefix..new_end]);
    (0..prefix)
        .map(|at| (at, at))
        .chain(middle.into_iter().map(|(old, new)| (prefix + old, prefix + new)))
        .chain((0..suffix).map(|at| (old_end + at, new_end + at)))
        .collect()
}

fn align(before: &[Unit], after: &[Unit]) -> Vec<(usize, usize)> {
    if before.len().saturating_mul(after.len()) > LARGEST_TABLE {
        return Vec::new();
    }
    let mut longest = vec![vec![0_u32; after.len() + 1]; before.len() + 1];
    for old in (0..before.len()).rev() {
        for new in (0..after.len()).rev() {
            longest[old][new] = if before[old].text == after[new].text {
                longest[old + 1][new + 1] + 1
            } else {
                longest[old + 1][new].max(longest[old][new + 1])
            };
        }
    }
    let (mut old, mut new, mut pairs) = (0, 0, Vec::new());
    while old < before.len() && new < after.len() {
        // Where it loses nothing, both sides advance together, so that arguments stay in their places.
        if before[old].text == after[new].text {
            pairs.push((old, new));
            (old, new) = (old + 1, new + 1);
        } else if longest[old + 1][new + 1] == longest[old][new] {
            (old, new) = (old + 1, new + 1);
        } else if longest[old + 1][new] >= longest[old][new + 1] {
            old += 1;
        } else {
            new += 1;
        }
    }
    pairs
}
