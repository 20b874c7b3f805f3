//! Random signatures, terms and problems.

use fastrand::Rng;
use narrowfold_unify::limit::with_fuel;
use narrowfold_unify::{Sort, Term};

use super::{Problem, World};

/// Each theory's name and attributes.
pub const THEORIES: [(&str, &str); 11] = [
    ("free", ""),
    ("iter", "iter"),
    ("C", "comm"),
    ("AC", "assoc comm"),
    ("ACU", "assoc comm id:"),
    ("A", "assoc"),
    ("AU", "assoc id:"),
    ("U", "id:"),
    ("left U", "left id:"),
    ("right U", "right id:"),
    ("CU", "comm id:"),
];

/// The number of cases to draw: `NARROWFOLD_CASES` if it is set.
pub fn cases(default: u64) -> u64 {
    std::env::var("NARROWFOLD_CASES").map_or(default, |count| count.parse().expect("a number of cases"))
}

/// A subsort order with sort 0 on top: for each sort, the bit set of itself and all above it.
struct Order(Vec<u32>);

/// The sorts of the arguments and then of the result.
type Typing = Vec<usize>;

impl Order {
    fn leq(&self, lower: usize, upper: usize) -> bool {
        self.0[lower] >> upper & 1 == 1
    }

    /// The least result for these arguments, where there is one.
    fn least(&self, typings: &[Typing], arguments: &[usize]) -> Option<usize> {
        let fitting = typings.iter().filter(|t| arguments.iter().zip(*t).all(|(&a, &d)| self.leq(a, d)));
        let ranges = Vec::from_iter(fitting.map(|typing| typing[arguments.len()]).chain([self.kind()]));
        ranges.iter().copied().find(|&least| ranges.iter().all(|&other| self.leq(least, other)))
    }

    fn kind(&self) -> usize {
        self.0.len() - 1
    }

    /// Whether terms have least sorts, which regrouping keeps and a collapse can only lower.
    fn is_preregular(&self, typings: &[Typing], attributes: &str, identity: usize) -> bool {
        let (has, sorts) = (|word: &str| attributes.contains(word), || 0..self.0.len());
        if typings[0].len() == 2 {
            return sorts().all(|a| self.least(typings, &[a]).is_some());
        }
        let mirrored = typings.iter().filter(|_| has("comm")).map(|t| vec![t[1], t[0], t[2]]);
        let typings = Vec::from_iter(typings.iter().cloned().chain(mirrored));
        let row = |a: usize| sorts().map(|b| self.least(&typings, &[a, b])).collect::<Option<Vec<_>>>();
        let Some(f) = sorts().map(row).collect::<Option<Vec<_>>>() else { return false };
        sorts().all(|a| {
            (!has("assoc") || sorts().all(|b| sorts().all(|c| f[f[a][b]][c] == f[a][f[b][c]])))
                && (!has("idem") || self.leq(a, f[a][a]))
                && (!has("id:") || has("right") || self.leq(a, f[identity][a]))
                && (!has("id:") || has("left") || self.leq(a, f[a][identity]))
        })
    }
}

impl World {
    /// A preregular signature with three constants, a free unary operator, and one operator for
    /// each of these attributes.
    pub fn random(random: &mut Rng, theories: &[&str]) -> Self {
        let count = random.usize(1..=5);
        let mut text = format!("sorts {} .", Vec::from_iter((0..count).map(|s| format!("S{s}"))).join(" "));
        let mut order = Order(vec![1 | 1 << count]);
        for sort in 1..count {
            let mut above = 1 << sort;
            for upper in [random.usize(..sort), random.usize(..sort)] {
                if above >> upper & 1 == 0 {
                    text += &format!(" subsort S{sort} < S{upper} .");
                }
                above |= order.0[upper];
            }
            order.0.push(above);
        }
        order.0.push(1 << count);
        let constants = ["a", "b", "e"].map(|name| (name, random.usize(..count)));
        constants.iter().for_each(|(name, sort)| text += &format!(" op {name} : -> S{sort} ."));
        let operators = ["f", "g", "h"].into_iter().zip(theories.iter().copied()).chain([("k", "")]);
        for (name, attributes) in operators {
            let arity = if name == "k" || attributes == "iter" { 1 } else { 2 };
            let (identity, identity_sort) = constants[if random.u8(..4) == 0 { 1 } else { 2 }];
            let typings = loop {
                let mut typings = Vec::from_iter((random.u8(..6) > 0).then(|| vec![0; arity + 1]));
                for _ in 0..random.usize(1 - typings.len()..=3) {
                    let usual = random.usize(..count);
                    let sort = |_| if random.bool() { usual } else { random.usize(..count) };
                    let typing = Vec::from_iter((0..=arity).map(sort));
                    typings.extend((!typings.contains(&typing)).then_some(typing));
                }
                if order.is_preregular(&typings, attributes, identity_sort) {
                    break typings;
                }
            };
            let attributes = format!(" [{attributes}]").replace("id:", &format!("id: {identity}"));
            for typing in typings {
                let domain = String::from_iter(typing[..arity].iter().map(|sort| format!("S{sort} ")));
                text +=
                    &format!(" op {name} : {domain}-> S{}{} .", typing[arity], attributes.replace(" []", ""));
            }
        }
        Self::new(&text)
    }

    /// Variables numbered from 0, half of them of the greatest sort.
    pub fn random_variables(&mut self, random: &mut Rng, count: usize) -> Vec<Term> {
        let order = self.terms.signature().sorts();
        let sorts: Vec<Sort> = order.declared().collect();
        let top = order.maximal(sorts.clone())[0];
        let kind = if self.terms.equations().is_empty() { order.kind(top) } else { top };
        let variable = |index| match random.u8(..16) {
            0 => self.terms.variable(index, kind),
            1..8 => self.terms.variable(index, top),
            _ => self.terms.variable(index, sorts[random.usize(..sorts.len())]),
        };
        (0..count).map(variable).collect()
    }

    /// A term of about `size` leaves, which has a sort unless several tries find none.
    pub fn random_term(&mut self, random: &mut Rng, variables: &[Term], size: usize) -> Term {
        let signature = self.terms.signature().clone();
        let of_arity = |arity| Vec::from_iter(signature.ops().filter(|&op| signature.arity(op) == arity));
        let (unary, binary) = (of_arity(1), of_arity(2));
        for tries_left in (0..3).rev() {
            let term = if !unary.is_empty() && random.u8(..if binary.is_empty() { 2 } else { 6 }) == 0 {
                let argument = self.random_term(random, variables, size);
                self.terms.apply(unary[random.usize(..unary.len())], &[argument])
            } else if size > 1 && !binary.is_empty() {
                let left = random.usize(1..size);
                let arguments = [left, size - left].map(|size| self.random_term(random, variables, size));
                self.terms.apply(binary[random.usize(..binary.len())], &arguments)
            } else if !variables.is_empty() && random.u8(..10) < 7 {
                return variables[random.usize(..variables.len())];
            } else {
                return self.terms.apply(random.choice(of_arity(0)).unwrap(), &[]);
            };
            if tries_left == 0 || !signature.sorts().is_kind(self.terms.sort(term)) {
                return term;
            }
        }
        unreachable!("the last try is taken")
    }

    /// One equation, or sometimes two, with up to `size` leaves a side. Most terms clash, so most
    /// problems without a unifier are drawn again.
    pub fn random_problem(&mut self, random: &mut Rng, variables: &[Term], size: usize) -> Problem {
        let count = if random.u8(..4) == 0 { 2 } else { 1 };
        loop {
            let mut side = || {
                let size = random.usize(1..=size).max(random.usize(1..=size + 1 - count));
                self.random_term(random, variables, size)
            };
            let problem = Vec::from_iter((0..count).map(|_| (side(), side())));
            let (left, right): (Vec<_>, Vec<_>) = problem.iter().copied().unzip();
            let (left, right) = (self.terms.tuple(&left), self.terms.tuple(&right));
            let is_trivial =
                problem.iter().all(|&(a, b)| self.terms.is_variable(a) || self.terms.is_variable(b));
            if !self.terms.equations().is_empty()
                || random.u8(..24) == 0
                || (!is_trivial && with_fuel(10_000, || self.terms.may_unify(left, right)) != Some(false))
            {
                return problem;
            }
        }
    }
}
