//! Keeps users' text as text in a terminal, in DOT and in markup.

/// Spells out the characters that would drive a terminal or that XML cannot hold.
/// Line breaks and tabs only ever separate tokens, so they become spaces.
pub(super) fn visible(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\n' | '\r' | '\t' => shown.push(' '),
            '\u{fffe}' | '\u{ffff}' => shown.extend(character.escape_unicode()),
            _ if character.is_control() => shown.extend(character.escape_unicode()),
            _ => shown.push(character),
        }
    }
    shown
}

/// For the inside of a quoted label, where Graphviz expands both backslashes and entities.
pub(super) fn dot(text: &str) -> String {
    visible(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

/// For the content of an SVG or HTML element, or a double-quoted attribute.
pub(super) fn markup(text: &str) -> String {
    visible(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
