//! The context-free grammar of a signature's terms, which has a nonterminal for each kind.

use std::sync::OnceLock;

use narrowfold_unify::{Builtin, Op, Signature, Sort, limit};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::notation::{ANY_PRECEDENCE, ARGUMENT_PRECEDENCE, Notation};
use super::printer::Overloads;

/// A signature with the notation of its operators: all that is needed to parse and print terms.
#[derive(Debug)]
pub(crate) struct Language {
    pub signature: Signature,
    notations: Vec<Notation>,
    /// An operator whose last argument may be left out, and the constant that then stands there.
    elision: Option<(Op, Op)>,
    grammar: OnceLock<Grammar>,
    overloads: OnceLock<Overloads>,
}

impl Language {
    /// `notations` is indexed by [`Op::index`].
    pub fn new(signature: Signature, notations: Vec<Notation>, elision: Option<(Op, Op)>) -> Self {
        Self { signature, notations, elision, grammar: OnceLock::new(), overloads: OnceLock::new() }
    }

    pub fn notation(&self, op: Op) -> &Notation {
        &self.notations[op.index()]
    }

    /// Whether some term can contain `word`, other than as a variable or literal.
    pub fn has_word(&self, word: &str) -> bool {
        self.grammar().find(word).is_some()
    }

    pub(super) fn grammar(&self) -> &Grammar {
        self.grammar.get_or_init(|| Grammar::new(self))
    }

    pub(super) fn overloads(&self) -> &Overloads {
        self.overloads.get_or_init(|| Overloads::new(&self.signature))
    }
}

/// One part of the shape that a run of tokens is expected to have.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Slot<'a> {
    Word(&'a str),
    /// A term in the kind of this sort, or in any kind.
    Term(Option<Sort>),
    /// A term in the kind of the one before it, if there is one.
    Same,
    /// A sort in the kind of the term before it.
    Sort,
    /// Conjuncts joined by `/\`.
    Condition,
    /// Any number of times: the word, and then this many of the slots before it once more.
    Again(&'a str, u8),
}

pub(super) type Word = u32;

/// What may fill a hole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Want {
    Kind(Sort),
    /// Any term, whose kind the production then remembers.
    AnyTerm,
    /// A term of the remembered kind.
    SameTerm,
    /// The name of a sort in the remembered kind.
    SortName,
    /// The same with a period in front, as in `(0).Nat`.
    Qualifier,
    Fragment,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Symbol {
    Word(Word),
    /// With the highest precedence that it admits.
    Hole(Want, i16),
    /// Either nothing, or the word and then this many symbols once more.
    Again(Word, u8),
}

/// What a production stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    Apply(Op),
    /// The first operator with the second, a constant, as its last argument.
    ApplyElided(Op, Op),
    /// `f^n(t)`
    Iterate(Op),
    /// Parentheses, with or without a sort after them.
    Group,
    Holds,
    Equal,
    Match,
    HasSort,
    Rewrite,
    /// The whole input, in the shape with this index.
    Shape(usize),
}

#[derive(Clone, Debug)]
pub(super) struct Production {
    pub symbols: SmallVec<[Symbol; 4]>,
    pub precedence: i16,
    pub action: Action,
    pub chain: Option<Chain>,
    /// The place of a hole, and the terms that need parentheses there whatever their precedence.
    pub barred: Option<(u32, Chain)>,
}

impl Production {
    fn new(symbols: SmallVec<[Symbol; 4]>, action: Action) -> Self {
        Self { symbols, precedence: 0, action, chain: None, barred: None }
    }
}

/// Terms that chain in two ways by their gathering, of which the grammar keeps one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Chain {
    /// An associative operator, whose regroupings are all one term.
    List(Op),
    /// `a + b - c` is `(a + b) - c`, as Maude reads it after a warning.
    Difference,
    /// Likewise `a * b quo c` and `a * b rem c`.
    Division,
}

/// The productions in which a word has a leading place.
#[derive(Debug, Default)]
pub(super) struct Uses {
    pub first: SmallVec<[u32; 4]>,
    /// Those that begin with a hole and then this word.
    pub second: SmallVec<[u32; 4]>,
    /// Whether the word comes after the start of any production.
    pub continues: bool,
}

#[derive(Debug, Default)]
pub(super) struct Grammar {
    words: FxHashMap<String, Word>,
    pub uses: Vec<Uses>,
    pub productions: Vec<Production>,
    /// The productions that begin with a hole which no word follows.
    pub juxtapositions: Vec<u32>,
    /// The operators that stand for literals, or build numerals.
    pub builtins: FxHashMap<Builtin, Op>,
    pub longest_sort_name: usize,
}

impl Grammar {
    fn new(language: &Language) -> Self {
        let (signature, mut grammar) = (&language.signature, Self::default());
        let sorts = signature.sorts();
        grammar.longest_sort_name = sorts.declared().map(|sort| sorts.name(sort).len()).max().unwrap_or(0);
        grammar.words.reserve(2 * signature.table_size());
        grammar.productions.reserve(2 * signature.table_size());
        for op in signature.ops() {
            limit::checkpoint();
            let builtin = signature.attributes(op).builtin;
            grammar.builtins.extend(builtin.map(|builtin| (builtin, op)));
            if !builtin.is_some_and(Builtin::is_literal) {
                grammar.add_prefix_forms(signature, op);
                grammar.add_mixfix_form(language, op);
            }
        }
        grammar.add_groups_and_fragments(signature);
        grammar
    }

    pub fn find(&self, word: &str) -> Option<Word> {
        self.words.get(word).copied()
    }

    /// Every word, in no particular order.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.words.keys().map(String::as_str)
    }

    fn intern(&mut self, text: &str) -> Word {
        self.find(text).unwrap_or_else(|| {
            self.words.insert(text.to_owned(), self.uses.len() as Word);
            self.uses.push(Uses::default());
            self.uses.len() as Word - 1
        })
    }

    fn word(&mut self, text: &str) -> Symbol {
        Symbol::Word(self.intern(text))
    }

    fn add(&mut self, symbols: SmallVec<[Symbol; 4]>, action: Action) -> &mut Production {
        let index = self.productions.len() as u32;
        match symbols[..] {
            [Symbol::Word(word), ..] => self.uses[word as usize].first.push(index),
            [_, Symbol::Word(word), ..] => self.uses[word as usize].second.push(index),
            _ => self.juxtapositions.push(index),
        }
        for symbol in &symbols[1..] {
            if let Symbol::Word(word) | Symbol::Again(word, _) = symbol {
                self.uses[*word as usize].continues = true;
            }
        }
        self.productions.push(Production::new(symbols, action));
        &mut self.productions[index as usize]
    }

    fn add_prefix_forms(&mut self, signature: &Signature, op: Op) {
        let mut symbols: SmallVec<[Symbol; 4]> = smallvec![self.word(signature.name(op))];
        for (position, &sort) in signature.declarations(op)[0].domain.iter().enumerate() {
            symbols.push(self.word(if position == 0 { "(" } else { "," }));
            symbols.push(Symbol::Hole(Want::Kind(signature.sorts().kind(sort)), ARGUMENT_PRECEDENCE));
        }
        if signature.axioms(op).assoc {
            symbols.push(Symbol::Again(self.intern(","), 1));
        }
        if symbols.len() > 1 {
            symbols.push(self.word(")"));
        }
        if signature.axioms(op).iter {
            let mut iterated = symbols.clone();
            iterated[0] = self.word(&iteration_word(signature.name(op)));
            self.add(iterated, Action::Iterate(op));
        }
        self.add(symbols, Action::Apply(op));
    }

    fn add_mixfix_form(&mut self, language: &Language, op: Op) {
        let (signature, notation) = (&language.signature, language.notation(op));
        if notation.pieces.is_empty() {
            return;
        }
        let kinds = signature.declarations(op)[0].domain.iter().map(|&sort| signature.sorts().kind(sort));
        let mut holes =
            kinds.zip(&notation.bounds).map(|(kind, &bound)| Symbol::Hole(Want::Kind(kind), bound));
        let mut symbols: SmallVec<[Symbol; 4]> = SmallVec::new();
        for piece in &notation.pieces {
            symbols.extend(if piece == "_" { holes.next() } else { Some(self.word(piece)) });
        }
        if let Some((_, filler)) = language.elision.filter(|&(elided, _)| elided == op)
            && let Some(last) = symbols.iter().rposition(|symbol| matches!(symbol, Symbol::Hole(..)))
        {
            let mut shorter = symbols.clone();
            shorter.remove(last);
            self.add(shorter, Action::ApplyElided(op, filler)).precedence = notation.precedence;
        }
        let production = self.add(symbols, Action::Apply(op));
        production.precedence = notation.precedence;
        let regroups = signature.axioms(op).assoc
            && notation.is_open_left()
            && notation.is_open_right()
            && notation.bounds.iter().all(|&bound| bound >= notation.precedence);
        let last = production.symbols.len() as u32 - 1;
        (production.chain, production.barred) = match signature.attributes(op).builtin {
            _ if regroups => (Some(Chain::List(op)), Some((0, Chain::List(op)))),
            Some(Builtin::Subtract) => (Some(Chain::Difference), None),
            Some(Builtin::Quotient | Builtin::Remainder) => (Some(Chain::Division), None),
            Some(Builtin::Add) => (None, Some((last, Chain::Difference))),
            Some(Builtin::Multiply) => (None, Some((last, Chain::Division))),
            _ => (None, None),
        };
    }

    fn add_groups_and_fragments(&mut self, signature: &Signature) {
        let hole = |want| Symbol::Hole(want, ANY_PRECEDENCE);
        let (open, close, any) = (self.word("("), self.word(")"), hole(Want::AnyTerm));
        self.add(smallvec![open, any, close], Action::Group);
        self.add(smallvec![open, any, close, hole(Want::Qualifier)], Action::Group);
        for (word, right, action) in [
            ("=", Want::SameTerm, Action::Equal),
            (":=", Want::SameTerm, Action::Match),
            ("=>", Want::SameTerm, Action::Rewrite),
            (":", Want::SortName, Action::HasSort),
        ] {
            let word = self.word(word);
            self.add(smallvec![any, word, hole(right)], action);
        }
        if let Some(&truth) = self.builtins.get(&Builtin::True) {
            self.add(smallvec![hole(Want::Kind(signature.kind(truth)))], Action::Holds);
        }
    }
}

/// The word for every token `name^n`. No token has a space, so it is no other word.
pub(super) fn iteration_word(name: &str) -> String {
    format!("{name} ^")
}

/// The productions for the shapes of one parse, and the words that they add to the grammar.
pub(super) struct Goal<'a> {
    pub productions: Vec<Production>,
    pub words: SmallVec<[(&'a str, Word); 8]>,
}

impl<'a> Goal<'a> {
    pub fn new(language: &Language, shapes: &[&[Slot<'a>]]) -> Self {
        let mut goal = Self { productions: Vec::with_capacity(shapes.len()), words: SmallVec::new() };
        let (grammar, sorts) = (language.grammar(), language.signature.sorts());
        let hole = |want| Symbol::Hole(want, ANY_PRECEDENCE);
        for (index, shape) in shapes.iter().enumerate() {
            let mut symbols = SmallVec::new();
            for slot in *shape {
                match *slot {
                    Slot::Word(text) => symbols.push(Symbol::Word(goal.intern(grammar, text))),
                    Slot::Term(Some(sort)) => symbols.push(hole(Want::Kind(sorts.kind(sort)))),
                    Slot::Term(None) => symbols.push(hole(Want::AnyTerm)),
                    Slot::Same => symbols.push(hole(Want::SameTerm)),
                    Slot::Sort => symbols.push(hole(Want::SortName)),
                    Slot::Condition => {
                        symbols.extend([hole(Want::Fragment), Symbol::Again(goal.intern(grammar, "/\\"), 1)]);
                    }
                    Slot::Again(text, back) => symbols.push(Symbol::Again(goal.intern(grammar, text), back)),
                }
            }
            goal.productions.push(Production::new(symbols, Action::Shape(index)));
        }
        goal
    }

    pub fn find(&self, text: &str) -> Option<Word> {
        self.words.iter().find(|(known, _)| *known == text).map(|&(_, word)| word)
    }

    fn intern(&mut self, grammar: &Grammar, text: &'a str) -> Word {
        self.find(text).unwrap_or_else(|| {
            let word = grammar.find(text).unwrap_or((grammar.uses.len() + self.words.len()) as Word);
            self.words.push((text, word));
            word
        })
    }
}
