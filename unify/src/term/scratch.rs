//! Terms that live for one step: marks to free them, forks to make them on other threads, and
//! parcels to carry a result out.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::arena::{Arena, Key, Summary, payload_length};
use super::{Term, TermList, Terms};
use crate::limit::deeper;
use crate::signature::Op;
use crate::sorts::Sort;

/// A moment in the life of a store. [`Terms::release`] frees the terms made since.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mark(u32);

/// A term taken out of a store, which refers only to terms older than some [`Mark`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Packed {
    mark: Mark,
    /// An id at or past the mark counts the nodes of this parcel.
    root: Term,
    /// For each node: operator, datum, word count, shape, sort and flags, and then the words.
    nodes: Vec<Term>,
}

const HEADER: usize = 5;
/// Up to this many packed nodes are looked up by scanning.
const SCAN_LIMIT: usize = 32;

/// A store that is frozen, so that threads can fork it.
pub struct Shared<'a>(&'a Terms);

impl Shared<'_> {
    /// A store that has all the frozen terms, and makes its own beside them.
    pub fn fork(&self) -> Terms {
        let mut fork = self.0.clone();
        // Its own handle keeps threads from contending for one reference count.
        fork.equations = Arc::new((*fork.equations).clone());
        fork
    }
}

/// Gives a store its terms back, also when a limit unwinds through [`Terms::share`].
struct Thaw<'a>(&'a mut Terms);

impl Drop for Thaw<'_> {
    fn drop(&mut self) {
        self.0.local = Arc::unwrap_or_clone(std::mem::take(&mut self.0.base));
        self.0.base_length = 0;
    }
}

#[derive(Default)]
struct Packer {
    nodes: Vec<Term>,
    few: SmallVec<[Term; SCAN_LIMIT]>,
    many: FxHashMap<Term, u32>,
}

impl Terms {
    /// The present moment.
    #[inline]
    pub fn mark(&self) -> Mark {
        Mark(self.base_length + self.local.nodes.len() as u32)
    }

    /// How many terms have been made since `mark`.
    #[inline]
    pub(crate) fn made_since(&self, mark: Mark) -> usize {
        (self.mark().0 - mark.0) as usize
    }

    /// Frees every term made since `mark`. Their ids must not be used again.
    pub fn release(&mut self, mark: Mark) {
        self.local.truncate((mark.0 - self.base_length) as usize);
        self.settling.retain(|term| term.0 < mark.0);
        if mark.0 < self.variants_mark.0 {
            (self.known_variants, self.variants_mark) = Default::default();
        }
        if !self.memo.is_empty() {
            self.memo.retain(|call, value| call.0 < mark.0 && value.0 < mark.0);
        }
    }

    /// Runs `job`, whose result must hold no new term, and frees the terms that it made.
    pub fn scratch<T>(&mut self, job: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.mark();
        let result = job(self);
        self.release(mark);
        result
    }

    /// Freezes the store, which must not itself be a fork, while `job` works on forks of it.
    pub fn share<T>(&mut self, job: impl FnOnce(&Shared) -> T) -> T {
        assert_eq!(self.base_length, 0, "a fork cannot be shared");
        let frozen: Arena = std::mem::take(&mut self.local);
        self.base_length = frozen.nodes.len() as u32;
        self.base = Arc::new(frozen);
        self.memo.clear();
        let thaw = Thaw(self);
        job(&Shared(thaw.0))
    }

    /// Takes `term` out, so that it survives a release to `mark` or the end of a fork begun there.
    pub fn pack(&self, mark: Mark, term: Term) -> Packed {
        let mut packer = Packer::default();
        let root = self.pack_into(&mut packer, mark, term);
        Packed { mark, root, nodes: packer.nodes }
    }

    fn pack_into(&self, packer: &mut Packer, mark: Mark, term: Term) -> Term {
        if term.0 < mark.0 {
            return term;
        }
        let scanned = packer.few.iter().position(|&packed| packed == term).map(|index| index as u32);
        if let Some(index) = scanned.or_else(|| packer.many.get(&term).copied()) {
            return Term(mark.0 + index);
        }
        let (key, node) = (self.key(term), self.node(term));
        let mut words = SmallVec::<[Term; 32]>::from_slice(key.words);
        for word in words[..node.arity as usize].iter_mut().filter(|word| word.0 >= mark.0) {
            *word = deeper(|| self.pack_into(packer, mark, *word));
        }
        let sort_and_flags = u32::from(node.sort().0) << 16 | u32::from(node.flags);
        packer.nodes.reserve(64);
        packer.nodes.extend([key.op.0, key.datum, words.len() as u32, node.shape, sort_and_flags].map(Term));
        packer.nodes.extend_from_slice(&words);
        let index = (packer.few.len() + packer.many.len()) as u32;
        if packer.few.len() < SCAN_LIMIT {
            packer.few.push(term);
        } else {
            packer.many.insert(term, index);
        }
        Term(mark.0 + index)
    }

    /// Puts a packed term back, into any store that has the terms older than its mark.
    pub fn unpack(&mut self, packed: &Packed) -> Term {
        let mut made = TermList::new();
        let resolve =
            |made: &[Term], term: Term| term.0.checked_sub(packed.mark.0).map_or(term, |i| made[i as usize]);
        let mut rest = packed.nodes.as_slice();
        while let Some((header, tail)) = rest.split_first_chunk::<HEADER>() {
            let [op, datum, length, shape, sort_and_flags] = header.map(|word| word.0);
            let mut words = SmallVec::<[Term; 32]>::from_slice(&tail[..length as usize]);
            rest = &tail[length as usize..];
            for word in &mut words[..(length - payload_length(datum)) as usize] {
                *word = resolve(&made, *word);
            }
            let summary =
                Summary { shape, sort: Sort((sort_and_flags >> 16) as u16), flags: sort_and_flags as u16 };
            let sort = (Op(op) == Op::VARIABLE || Op(op) == Op::NAME).then_some(summary.sort);
            made.push(self.intern_with(Key { op: Op(op), datum, words: &words, sort }, |_| summary));
        }
        resolve(&made, packed.root)
    }
}
