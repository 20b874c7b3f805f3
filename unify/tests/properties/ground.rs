//! The brute force: small ground terms, and all the ways to give them to variables.

use fastrand::Rng;
use narrowfold_unify::{Substitution, Term};

use crate::world::World;
use crate::world::random::{THEORIES, cases};

/// The theories in which Maude does not unify.
const BEYOND_MAUDE: [(&str, &str); 5] = [
    ("I", "idem"),
    ("CI", "comm idem"),
    ("CUI", "comm idem id:"),
    ("A, left U", "assoc left id:"),
    ("A, right U", "assoc right id:"),
];

/// Calls `test` with random signatures: each theory alone in turn, and mixed with one or two others.
pub fn for_each_world(default_cases: u64, mut test: impl FnMut(&mut World, &mut Rng)) {
    let all = [&THEORIES[..], &BEYOND_MAUDE].concat();
    for seed in 0..cases(default_cases) {
        let mut random = Rng::with_seed(seed);
        let mut theories = vec![all[seed as usize % all.len()].1];
        theories.extend((0..random.usize(..3)).map(|_| random.choice(&all).unwrap().1));
        test(&mut World::random(&mut random, &theories), &mut random);
    }
}

impl World {
    /// Some reduced ground terms, the smallest first.
    pub fn ground_terms(&mut self, random: &mut Rng) -> Vec<Term> {
        let mut found = Vec::new();
        for draw in 0..120 {
            let term = self.random_term(random, &[], 1 + draw / 30);
            let term = self.terms.reduce(term);
            found.extend((!found.contains(&term)).then_some(term));
        }
        found.sort_by_key(|&term| self.terms.size(term));
        found
    }

    /// Every substitution into the first of `values` that have the right sorts: about `budget` of them.
    pub fn assignments(&self, variables: &[Term], values: &[Term], budget: usize) -> Vec<Substitution> {
        let each = (budget as f64).powf(1.0 / variables.len().max(1) as f64) as usize;
        let mut all = vec![Substitution::new()];
        for &variable in variables {
            let fitting =
                values.iter().filter(|&&value| self.terms.has_sort(value, self.terms.sort(variable)));
            let extend = |&value: &Term| {
                let mut extended = all.clone();
                extended.iter_mut().for_each(|s| s.bind(self.terms.variable_index(variable).unwrap(), value));
                extended
            };
            all = fitting.take(each).flat_map(extend).collect();
        }
        all
    }

    /// The rows of the ground solutions of `problem` among `values`.
    pub fn solutions(&mut self, problem: &[(Term, Term)], values: &[Term]) -> Vec<Term> {
        let variables = self.variables(problem);
        let assignments = self.assignments(&variables, values, 700);
        let mut rows = Vec::from_iter(assignments.iter().map(|values| self.row(&variables, values)));
        rows.retain(|&row| self.solves(problem, &variables, row));
        rows
    }

    /// Two different rows of which the first subsumes the second, modulo the equations too.
    pub fn redundancy(&mut self, rows: &[Term]) -> Option<[String; 2]> {
        let mut pairs = (0..rows.len()).flat_map(|a| (0..rows.len()).map(move |b| [a, b]));
        let pair = pairs.find(|&[a, b]| a != b && self.terms.variant_subsumes(rows[a], rows[b]))?;
        Some(pair.map(|index| self.show(rows[index])))
    }
}

/// Gathers the failures of a test, to show the shortest few.
#[derive(Default)]
pub struct Failures(Vec<String>);

impl Failures {
    pub fn add(&mut self, world: &World, problem: &[(Term, Term)], fault: &str) {
        self.0.push(format!("{}\n  {}\n  {fault}", world.text, world.show_problem(problem)));
    }

    #[track_caller]
    pub fn assert_none(mut self) {
        self.0.sort_by_key(String::len);
        assert!(
            self.0.is_empty(),
            "{} failures:\n{}",
            self.0.len(),
            self.0[..self.0.len().min(8)].join("\n")
        );
    }
}
