//! How an operator is written: its words and holes, precedence and gathering.

use narrowfold_unify::{Op, Signature};

use super::token::is_special;

/// The bound that admits a term of any precedence.
pub(super) const ANY_PRECEDENCE: i16 = 127;
/// The bound on the arguments in `f(a, b)`.
pub(super) const ARGUMENT_PRECEDENCE: i16 = 95;
const UNARY_PRECEDENCE: i16 = 15;
const INFIX_PRECEDENCE: i16 = 41;

/// Which terms a hole admits, by their precedence against the operator's own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Gather {
    /// `e`
    Lower,
    /// `E`
    AtMost,
    /// `&`
    Any,
}

/// The attributes of a declaration that only affect how terms are written.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Layout {
    pub precedence: Option<u8>,
    pub gather: Vec<Gather>,
    /// A word for each gap before, between and after the pieces.
    pub format: Vec<String>,
}

/// An operator's layout with Maude's defaults filled in.
#[derive(Clone, Debug, Default)]
pub(crate) struct Notation {
    /// The words, with `_` for each hole. Empty if the operator has only its prefix form.
    pub(super) pieces: Vec<String>,
    pub(super) precedence: i16,
    /// The highest precedence that each hole admits.
    pub(super) bounds: Vec<i16>,
    pub(super) format: Vec<String>,
}

impl Notation {
    /// Call it once `op` has all its declarations, whose sorts decide the default gathering.
    pub fn new(signature: &Signature, op: Op, layout: &Layout) -> Self {
        let (pieces, arity) = (pieces(signature.name(op)), signature.arity(op));
        let holes: Vec<usize> = (0..pieces.len()).filter(|&index| pieces[index] == "_").collect();
        if holes.len() != arity || pieces.len() == 1 {
            return Self::default();
        }
        let is_open =
            |index: Option<usize>| index.and_then(|index| pieces.get(index)).is_none_or(|&p| p == "_");
        let (open_left, open_right) = (pieces.first() == Some(&"_"), pieces.last() == Some(&"_"));
        let precedence = layout.precedence.map(i16::from).unwrap_or(match arity {
            _ if !open_left && !open_right => 0,
            1 => UNARY_PRECEDENCE,
            _ => INFIX_PRECEDENCE,
        });
        let mut gather = layout.gather.clone();
        if gather.len() != arity {
            let exposed = |hole: usize| is_open(hole.checked_sub(1)) || is_open(Some(hole + 1));
            gather =
                holes.iter().map(|&hole| if exposed(hole) { Gather::AtMost } else { Gather::Any }).collect();
            if arity > 1
                && open_left
                && open_right
                && precedence > 0
                && let Some(hole) = unnested_side(signature, op)
            {
                gather[hole] = Gather::Lower;
            }
        }
        let bound = |gather: &Gather| match gather {
            Gather::Lower => (precedence - 1).max(0),
            Gather::AtMost => precedence,
            Gather::Any => ANY_PRECEDENCE,
        };
        Self {
            bounds: gather.iter().map(bound).collect(),
            format: if layout.format.len() == pieces.len() + 1 { layout.format.clone() } else { Vec::new() },
            pieces: pieces.into_iter().map(String::from).collect(),
            precedence,
        }
    }

    /// `prec` and `gather` as a declaration writes them, where they have an effect.
    pub fn attributes(&self) -> Option<String> {
        let letter = |&bound: &i16| match bound {
            _ if bound == self.precedence => "E",
            ANY_PRECEDENCE => "&",
            _ => "e",
        };
        let letters: Vec<&str> = self.bounds.iter().map(letter).collect();
        (!letters.is_empty()).then(|| format!("prec {} gather ({})", self.precedence, letters.join(" ")))
    }

    pub(super) fn is_open_left(&self) -> bool {
        self.pieces.first().is_some_and(|piece| piece == "_")
    }

    pub(super) fn is_open_right(&self) -> bool {
        self.pieces.last().is_some_and(|piece| piece == "_")
    }
}

/// The outer hole of an infix operator in which it does not nest, if it does nest in the other.
fn unnested_side(signature: &Signature, op: Op) -> Option<usize> {
    let (sorts, declarations, last) =
        (signature.sorts(), signature.declarations(op), signature.arity(op) - 1);
    if signature.axioms(op).assoc {
        return Some(0);
    }
    if [0, last].iter().any(|&hole| sorts.kind(declarations[0].domain[hole]) != signature.kind(op)) {
        return None;
    }
    let nests = |hole: usize| {
        declarations
            .iter()
            .any(|inner| declarations.iter().any(|outer| sorts.leq(inner.range, outer.domain[hole])))
    };
    match (nests(0), nests(last)) {
        (true, false) => Some(last),
        (false, true) => Some(0),
        _ => None,
    }
}

/// The words and holes of an operator's name. A backquote separates two words.
pub(super) fn pieces(name: &str) -> Vec<&str> {
    let (mut pieces, mut start) = (Vec::new(), 0);
    for (offset, separator) in name.match_indices(|c| c == '_' || c == '`' || is_special(c)) {
        pieces.extend([&name[start..offset], separator]);
        start = offset + 1;
    }
    pieces.push(&name[start..]);
    pieces.retain(|piece| !piece.is_empty() && *piece != "`");
    pieces
}

/// The tokens by which the operator called `name` shows in a term.
pub(crate) fn name_words(name: &str) -> impl Iterator<Item = &str> {
    pieces(name).into_iter().filter(|&piece| piece != "_").chain([name])
}

/// The one name of the operator written as these tokens: a backquote stands only between two plain words.
pub(super) fn canonical_name<'a>(tokens: impl IntoIterator<Item = &'a str>) -> String {
    let (mut name, mut after_word) = (String::new(), false);
    for piece in tokens.into_iter().flat_map(pieces) {
        let is_word = piece != "_" && !piece.starts_with(is_special);
        if is_word && after_word {
            name.push('`');
        }
        name.push_str(piece);
        after_word = is_word;
    }
    name
}

/// `name` as a single token.
pub(crate) fn written_name(name: &str) -> String {
    name.chars()
        .flat_map(|character| is_special(character).then_some('`').into_iter().chain([character]))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_spellings_of_a_name_agree() {
        assert_eq!(canonical_name(["`[_`,_`]"]), "[_,_]");
        assert_eq!(canonical_name(["[", "_", ",", "_", "]"]), "[_,_]");
        assert_eq!(canonical_name(["size", ":_"]), "size`:_");
        assert_eq!(canonical_name(["_", "+", "_"]), "_+_");
        assert_eq!(written_name("[_,_]"), "`[_`,_`]");
    }
}
