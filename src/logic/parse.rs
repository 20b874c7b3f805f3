//! Maude's LTL syntax, with the path quantifiers `A` and `E`.
//!
//! Names may contain anything, so the caller decides what is an atom. Text such as `p->q` is offered as an
//! atom first, and cut at its connectives only if the caller refuses it.

use std::ops::Range;

use narrowfold_unify::limit;

use super::Formula;
use super::lexer::{pieces, split_word};

const MAX_BYTES: usize = 1 << 20;
const MAX_NESTING: usize = 500;

/// The precedence of every prefix connective. As in Maude, a lower number binds tighter.
const PREFIX: u8 = 53;
const LOOSEST: u8 = 65;

type Span = Range<usize>;

#[derive(Clone, Copy, PartialEq)]
enum Grouping {
    Associative,
    Right,
    /// Maude takes an operand of the same precedence on either side, which makes a chain ambiguous.
    Either,
}

#[derive(Clone, Copy)]
struct Infix {
    precedence: u8,
    grouping: Grouping,
    build: fn(Formula, Formula) -> Formula,
}

fn infix(word: &str) -> Option<Infix> {
    let connective = |precedence, grouping, build| Some(Infix { precedence, grouping, build });
    match word {
        "/\\" => connective(55, Grouping::Associative, Formula::and as fn(_, _) -> _),
        "\\/" => connective(59, Grouping::Associative, Formula::or),
        "U" => connective(63, Grouping::Either, Formula::until),
        "R" => connective(63, Grouping::Either, Formula::release),
        "W" => connective(63, Grouping::Either, Formula::weak_until),
        "|->" => connective(63, Grouping::Either, Formula::leads_to),
        "->" => connective(LOOSEST, Grouping::Right, Formula::implies),
        "=>" => connective(LOOSEST, Grouping::Right, Formula::strict_implies),
        "<->" => connective(LOOSEST, Grouping::Either, Formula::iff),
        "<=>" => connective(LOOSEST, Grouping::Either, Formula::strict_iff),
        _ => None,
    }
}

fn prefix(piece: &str) -> Option<fn(Formula) -> Formula> {
    match piece {
        "~" => Some(Formula::not),
        "O" => Some(Formula::next),
        "<>" => Some(Formula::eventually),
        "A" => Some(Formula::all),
        "E" => Some(Formula::exists),
        _ if piece.strip_prefix('[')?.trim_start() == "]" => Some(Formula::always),
        _ => None,
    }
}

/// Parses `text`. `atom` gives the meaning of the bytes in a range, and `error` makes the caller's error.
///
/// A refusal by `atom` is not always final, so `atom` should have no effect when it refuses.
pub(crate) fn parse_formula<E>(
    text: &str,
    atom: &mut dyn FnMut(Range<usize>) -> Result<Formula, E>,
    error: &dyn Fn(Range<usize>, String) -> E,
) -> Result<Formula, E> {
    if text.len() > MAX_BYTES {
        return Err(error(0..0, format!("the formula is longer than the limit of {MAX_BYTES} bytes")));
    }
    Parser { text, atom, error, rest: Vec::new(), end: 0, nesting: 0 }.whole(0..text.len())
}

struct Parser<'a, E> {
    text: &'a str,
    atom: &'a mut dyn FnMut(Span) -> Result<Formula, E>,
    error: &'a dyn Fn(Span, String) -> E,
    /// The unread pieces of the innermost group, the next one last.
    rest: Vec<Span>,
    /// Where that group ends.
    end: usize,
    nesting: usize,
}

impl<'a, E> Parser<'a, E> {
    fn whole(&mut self, span: Span) -> Result<Formula, E> {
        let mut inner =
            pieces(self.text, span.clone()).map_err(|(place, cause)| (self.error)(place, cause))?;
        inner.reverse();
        let outer = (std::mem::replace(&mut self.rest, inner), std::mem::replace(&mut self.end, span.end));
        let formula = self.formula(LOOSEST).and_then(|formula| match self.rest.pop() {
            None => Ok(formula),
            Some(extra) => Err((self.error)(extra, "expected a connective".into())),
        });
        (self.rest, self.end) = outer;
        formula
    }

    /// The longest formula whose outer connectives have at most this precedence.
    fn formula(&mut self, precedence: u8) -> Result<Formula, E> {
        let mut left = self.operand()?;
        while let Some(connective) = self.next_infix().filter(|next| next.precedence <= precedence) {
            left = self.chain(left, connective)?;
        }
        Ok(left)
    }

    /// Reads on while the connectives have the precedence of `first`.
    fn chain(&mut self, left: Formula, first: Infix) -> Result<Formula, E> {
        let opening = self.peek();
        let (mut operands, mut connectives) = (vec![left], Vec::new());
        let mut only_iff = true;
        while let Some(connective) = self.next_infix().filter(|next| next.precedence == first.precedence) {
            let word = self.peek();
            // `<->` is associative, so both readings of a chain of it mean the same.
            only_iff &= word == "<->";
            if !connectives.is_empty() && connective.grouping == Grouping::Either && !only_iff {
                return Err(self.fault(format!(
                    "ambiguous formula: write `(p {opening} q) {word} r` or `p {opening} (q {word} r)`"
                )));
            }
            self.rest.pop();
            connectives.push(connective);
            let levels = if first.grouping == Grouping::Associative { 0 } else { connectives.len() };
            operands.push(self.nested(levels, |parser| parser.formula(first.precedence - 1))?);
        }
        if first.grouping == Grouping::Associative {
            return Ok(balanced(&operands, first.build));
        }
        let last = operands[connectives.len()].clone();
        let links = operands.into_iter().zip(connectives).rev();
        Ok(links.fold(last, |right, (left, connective)| (connective.build)(left, right)))
    }

    fn operand(&mut self) -> Result<Formula, E> {
        let word = self.peek();
        let is_letter = word.starts_with(char::is_alphabetic);
        if word.is_empty() {
            return Err(self.fault("expected a formula".into()));
        }
        if infix(word).is_some() && !is_letter {
            return Err(self.fault(format!("expected a formula before `{word}`")));
        }
        let stands_alone = self.rest.iter().rev().nth(1).is_none_or(|next| self.is_infix(next));
        if let Some(build) = prefix(word).filter(|_| !(is_letter && stands_alone)) {
            let run = if is_letter { self.run() } else { Vec::new() };
            self.rest.pop();
            return self.nested(1, |parser| parser.formula(PREFIX)).map(build).or_else(|refusal| {
                // `A`, `E` and `O` may also begin an atom, as in `A is critical`.
                let Some(span) = covering(&run) else { return Err(refusal) };
                while self.rest.pop_if(|piece| piece.start < span.end).is_some() {}
                (self.atom)(span).map_err(|_| refusal)
            });
        }
        match word {
            "True" | "true" | "False" | "false" if stands_alone => {
                self.rest.pop();
                Ok(if word.eq_ignore_ascii_case("true") { Formula::True } else { Formula::False })
            }
            _ if word.starts_with('(') && stands_alone => {
                let group = self.place();
                self.rest.pop();
                self.nested(1, |parser| parser.whole(group.start + 1..group.end - 1))
            }
            _ => self.atom(),
        }
    }

    fn atom(&mut self) -> Result<Formula, E> {
        let run = self.run();
        let span = covering(&run).unwrap_or_default();
        let answer = (self.atom)(span);
        let parts = if answer.is_err() { self.split(&run) } else { run.clone() };
        self.rest.truncate(self.rest.len() - run.len());
        if parts == run {
            return answer;
        }
        self.rest.extend(parts.into_iter().rev());
        self.nested(1, Self::operand)
    }

    /// Cuts off a leading prefix connective, since a name may follow it, or else cuts at every connective.
    fn split(&self, run: &[Span]) -> Vec<Span> {
        let first = run[0].clone();
        if let [head, _, ..] = &split_word(self.text, first.clone())[..]
            && prefix(&self.text[head.clone()]).is_some()
        {
            return [head.clone(), head.end..first.end].into_iter().chain(run[1..].iter().cloned()).collect();
        }
        run.iter().flat_map(|piece| split_word(self.text, piece.clone())).collect()
    }

    /// The next piece, and those after it up to an infix connective.
    fn run(&self) -> Vec<Span> {
        let pieces = self.rest.iter().rev().enumerate().inspect(|_| limit::checkpoint());
        let run = pieces.take_while(|(index, piece)| *index == 0 || !self.is_infix(piece));
        run.map(|(_, piece)| piece.clone()).collect()
    }

    fn nested(
        &mut self,
        levels: usize,
        read: impl FnOnce(&mut Self) -> Result<Formula, E>,
    ) -> Result<Formula, E> {
        if self.nesting + levels > MAX_NESTING {
            return Err(self.fault(format!("the formula is nested deeper than the limit of {MAX_NESTING}")));
        }
        self.nesting += levels;
        let formula = limit::deeper(|| read(self));
        self.nesting -= levels;
        formula
    }

    /// The place of the next piece, which is empty at the end of a group.
    fn place(&self) -> Span {
        self.rest.last().cloned().unwrap_or(self.end..self.end)
    }

    fn peek(&self) -> &'a str {
        &self.text[self.place()]
    }

    fn next_infix(&self) -> Option<Infix> {
        infix(self.peek())
    }

    fn is_infix(&self, piece: &Span) -> bool {
        infix(&self.text[piece.clone()]).is_some()
    }

    fn fault(&self, message: String) -> E {
        (self.error)(self.place(), message)
    }
}

fn covering(run: &[Span]) -> Option<Span> {
    Some(run.first()?.start..run.last()?.end)
}

/// Joins the operands of an associative connective into a tree that stays shallow however many they are.
fn balanced(operands: &[Formula], join: fn(Formula, Formula) -> Formula) -> Formula {
    if let [only] = operands {
        return only.clone();
    }
    let (left, right) = operands.split_at(operands.len().div_ceil(2));
    join(balanced(left, join), balanced(right, join))
}
