//! Sorts, the subsort order, and kinds.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A sort, or a kind: the sort above all of a connected component, which error terms have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Sort(pub(crate) u16);

impl Sort {
    /// The sort of tuples, equations and disequations, which no declared operator takes.
    pub(crate) const TUPLE: Sort = Sort(0);

    /// A small number for use as a table index; sorts count up in order of declaration.
    pub fn index(self) -> usize {
        usize::from(self.0)
    }
}

/// Declares sorts and subsorts; [`SortsBuilder::build`] then adds the kinds.
#[derive(Clone, Debug)]
pub struct SortsBuilder {
    names: Vec<String>,
    by_name: FxHashMap<String, Sort>,
    /// For each sort, itself and all above it.
    above: Vec<FixedBitSet>,
}

impl Default for SortsBuilder {
    fn default() -> Self {
        let mut builder = Self { names: Vec::new(), by_name: FxHashMap::default(), above: Vec::new() };
        builder.add(String::from("[Tuple]"));
        builder
    }
}

impl SortsBuilder {
    /// The most sorts that one signature can declare.
    pub const MAX_SORTS: usize = 10_000;

    /// The sort called `name`, declared if it is new. `None` past [`Self::MAX_SORTS`].
    pub fn sort(&mut self, name: &str) -> Option<Sort> {
        if let Some(&sort) = self.by_name.get(name) {
            return Some(sort);
        }
        (self.names.len() <= Self::MAX_SORTS).then(|| {
            let sort = self.add(name.to_owned());
            self.by_name.insert(name.to_owned(), sort);
            sort
        })
    }

    /// The sort called `name`, if it has been declared.
    pub fn find(&self, name: &str) -> Option<Sort> {
        self.by_name.get(name).copied()
    }

    /// Puts `lower` below `upper`. Returns false, and changes nothing, if that would close a cycle.
    #[must_use]
    pub fn subsort(&mut self, lower: Sort, upper: Sort) -> bool {
        let gained = self.above[upper.index()].clone();
        if gained.contains(lower.index()) {
            return false;
        }
        for above in self.above.iter_mut().filter(|above| above.contains(lower.index())) {
            above.union_with(&gained);
        }
        true
    }

    fn add(&mut self, name: String) -> Sort {
        let index = self.names.len();
        let mut above = FixedBitSet::new();
        above.grow_and_insert(index);
        self.names.push(name);
        self.above.push(above);
        Sort(index as u16)
    }

    /// Closes the order and gives each connected component its kind.
    pub fn build(mut self) -> Sorts {
        let declared = self.names.len();
        let mut kinds = vec![Sort::TUPLE; declared];
        let mut members = vec![Vec::new(); declared];
        members[0].push(Sort::TUPLE);
        for component in self.components() {
            let maximal = component.iter().filter(|sort| self.above[sort.index()].count_ones(..) == 1);
            let names: Vec<&str> = maximal.map(|sort| self.names[sort.index()].as_str()).collect();
            let kind = self.add(format!("[{}]", names.join(",")));
            for sort in &component {
                kinds[sort.index()] = kind;
                self.above[sort.index()].grow_and_insert(kind.index());
            }
            kinds.push(kind);
            members.push([component, vec![kind]].concat());
        }
        let mut positions = vec![0; kinds.len()];
        for (position, sort) in members.iter().flat_map(|component| component.iter().enumerate()) {
            positions[sort.index()] = position as u16;
        }
        Sorts { order: self, declared, kinds, members, positions }
    }

    fn components(&self) -> Vec<Vec<Sort>> {
        let mut components: Vec<FixedBitSet> = Vec::new();
        for above in &self.above[1..] {
            let mut merged = above.clone();
            for touching in components.extract_if(.., |component| !component.is_disjoint(above)) {
                merged.union_with(&touching);
            }
            components.push(merged);
        }
        components.sort_by_key(FixedBitSet::minimum);
        components.iter().map(|set| set.ones().map(|index| Sort(index as u16)).collect()).collect()
    }
}

/// A finished partial order of sorts.
#[derive(Clone, Debug)]
pub struct Sorts {
    order: SortsBuilder,
    declared: usize,
    kinds: Vec<Sort>,
    /// For each kind, its sorts and then itself.
    members: Vec<Vec<Sort>>,
    /// Each sort's place among the members of its kind.
    positions: Vec<u16>,
}

impl Sorts {
    /// The sort called `name`.
    pub fn find(&self, name: &str) -> Option<Sort> {
        self.order.find(name)
    }

    /// A sort's name. A kind is named by its maximal sorts, as in `[List,Set]`.
    pub fn name(&self, sort: Sort) -> &str {
        &self.order.names[sort.index()]
    }

    /// The declared sorts, in order.
    pub fn declared(&self) -> impl Iterator<Item = Sort> + use<> {
        (1..self.declared as u16).map(Sort)
    }

    /// The kinds, in order of their first sort.
    pub fn kinds(&self) -> impl Iterator<Item = Sort> + use<> {
        (self.declared as u16..self.kinds.len() as u16).map(Sort)
    }

    /// One more than the greatest [`Sort::index`].
    pub fn table_size(&self) -> usize {
        self.kinds.len()
    }

    /// Whether `lower` is `upper` or lies below it.
    #[inline]
    pub fn leq(&self, lower: Sort, upper: Sort) -> bool {
        lower == upper || self.order.above[lower.index()].contains(upper.index())
    }

    /// The kind that `sort` belongs to.
    #[inline]
    pub fn kind(&self, sort: Sort) -> Sort {
        self.kinds[sort.index()]
    }

    /// Whether `sort` is a kind.
    pub fn is_kind(&self, sort: Sort) -> bool {
        self.kind(sort) == sort
    }

    /// The sorts in the kind of `sort`, and last the kind itself.
    pub fn component(&self, sort: Sort) -> &[Sort] {
        &self.members[self.kind(sort).index()]
    }

    #[inline]
    pub(crate) fn position(&self, sort: Sort) -> usize {
        usize::from(self.positions[sort.index()])
    }

    /// The greatest sorts below both.
    pub fn meet(&self, a: Sort, b: Sort) -> SmallVec<[Sort; 2]> {
        match (self.leq(a, b), self.leq(b, a)) {
            (true, _) => smallvec::smallvec![a],
            (_, true) => smallvec::smallvec![b],
            _ => {
                self.maximal(self.component(a).iter().copied().filter(|&s| self.leq(s, a) && self.leq(s, b)))
            }
        }
    }

    /// Those of `sorts` that lie below no other.
    pub fn maximal(&self, sorts: impl IntoIterator<Item = Sort>) -> SmallVec<[Sort; 2]> {
        let mut maximal: SmallVec<[Sort; 2]> = SmallVec::new();
        for sort in sorts {
            if !maximal.iter().any(|&kept| self.leq(sort, kept)) {
                maximal.retain(|kept| !self.leq(*kept, sort));
                maximal.push(sort);
            }
        }
        maximal
    }
}
