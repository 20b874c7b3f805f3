//! Checking CTL*, one quantifier at a time from the inside out (Emerson and Lei).
//!
//! Each quantifier asks where some fair path violates a linear formula: its body under `A`, and the negation
//! of its body under `E`. The states where one does become a new atom for the formula around it.

use std::collections::VecDeque;
use std::ops::Range;

use narrowfold_unify::limit;

use super::components::{Acceptance, Components};
use super::cycles::Cycles;
use super::evaluate::Evaluation;
use super::kripke::Fading;
use super::product::Product;
use super::violations::confirm_prefix;
use super::{Automaton, Fairness, Formula, Kripke, Path};

/// How many ways out of a node are tried for the shortest cycle.
const CYCLE_COUNT: usize = 8;

/// Why a formula is false at the start of `path`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Refutation {
    /// Where no path can show the failure, as when `E <> p` is false, this ends at the state that fails.
    pub(crate) path: Path,
    /// The index of the first edge of the cycle, if the path is a lasso.
    pub(crate) loop_start: Option<usize>,
    /// What else it takes: a position on the path, a formula that is false there, and why.
    pub(crate) branches: Vec<(usize, Formula, Refutation)>,
}

/// Checks any formula on a structure without a frontier. Quantifiers range over the fair paths.
///
/// `fading` is as for [`super::violations`], and is asked only if the formula is universal.
pub(crate) fn check_branching(
    kripke: &dyn Kripke,
    formula: &Formula,
    fairness: &[Fairness],
    fading: &mut dyn FnMut(&[u32]) -> Vec<u32>,
) -> Result<(), Refutation> {
    let mut checker = Checker::new(kripke, formula, fairness, false);
    let Some(start) = checker.failing_start(formula, formula.is_universal().then_some(fading)) else {
        return Ok(());
    };
    Err(checker.refute_whole(start).expect("without a frontier, every violation leads to a cycle"))
}

/// Refutes an ACTL* formula in a way that holds whatever lies beyond the frontier.
///
/// A finite path counts as the beginning of a fair one, which it is in every real system.
pub(crate) fn refute_universal(
    kripke: &dyn Kripke,
    formula: &Formula,
    fairness: &[Fairness],
) -> Option<Refutation> {
    if !formula.is_universal() {
        return None;
    }
    let mut checker = Checker::new(kripke, formula, fairness, true);
    let start = checker.failing_start(formula, None)?;
    checker.refute_whole(start)
}

/// For each node of a product, a shortest way to some set of nodes.
struct Routes {
    /// The distance, and unless that is zero the first link.
    steps: Vec<Option<(u32, u32)>>,
}

impl Routes {
    fn to(product: &Product, goals: impl Iterator<Item = u32>) -> Self {
        let mut steps = vec![None; product.node_count()];
        let mut queue: VecDeque<(u32, u32)> = goals.map(|goal| (goal, 0)).collect();
        queue.iter().for_each(|&(goal, _)| steps[goal as usize] = Some((0, 0)));
        while let Some((node, distance)) = queue.pop_front() {
            for &link in product.incoming(node) {
                limit::checkpoint();
                let source = product.link(link).source;
                steps[source as usize].get_or_insert_with(|| {
                    queue.push_back((source, distance + 1));
                    (distance + 1, link)
                });
            }
        }
        Self { steps }
    }

    fn distance(&self, node: u32) -> Option<u32> {
        Some(self.steps[node as usize]?.0)
    }

    /// The links from a node to a goal, and that goal.
    fn follow(&self, product: &Product, mut node: u32) -> Option<(Vec<u32>, u32)> {
        let mut walk = Vec::new();
        while let (1.., link) = self.steps[node as usize]? {
            walk.push(link);
            node = product.link(link).target;
        }
        Some((walk, node))
    }
}

/// A quantified formula, and where the paths that it asks about begin.
struct Quantifier {
    formula: Formula,
    /// The linear formula that those paths violate.
    violated: Formula,
    /// Its roots are all the states in order, or for the outermost quantifier the initial ones.
    product: Product,
    components: Components,
    to_discharge: Routes,
    to_cycle: Routes,
}

impl Quantifier {
    /// How far it is from a root to a violation, with finite violations first; `None` if there is none.
    fn remoteness(&self, root: u32) -> Option<(bool, u32)> {
        let finite = self.to_discharge.distance(root).map(|distance| (false, distance));
        finite.or_else(|| Some((true, self.to_cycle.distance(root)?)))
    }
}

/// The structure, with one more atom for each quantifier checked so far.
struct Checker<'a> {
    kripke: &'a dyn Kripke,
    fairness: &'a [Fairness],
    /// Whether a bad prefix counts without a fair way to go on within the structure.
    open_ended: bool,
    first_new_atom: usize,
    quantifiers: Vec<Quantifier>,
}

impl<'a> Checker<'a> {
    fn new(kripke: &'a dyn Kripke, formula: &Formula, fairness: &'a [Fairness], open_ended: bool) -> Self {
        let atoms =
            formula.atoms().into_iter().chain(fairness.iter().flat_map(|fair| [fair.enabled, fair.taken]));
        let first_new_atom = atoms.max().map_or(0, |last| last + 1);
        Self { kripke, fairness, open_ended, first_new_atom, quantifiers: Vec::new() }
    }

    /// Checks every quantifier, and returns the root of the last one with the nearest violation.
    fn failing_start(&mut self, formula: &Formula, mut fading: Option<&mut Fading>) -> Option<u32> {
        let body = self.linearise(formula.under_all(), &mut fading);
        let whole = self.check(formula, body, self.kripke.initial(), fading);
        let nodes = 0..whole.product.node_count() as u32;
        let roots = nodes.take_while(|&node| whole.product.node(node).parent.is_none());
        let nearest = roots.filter_map(|root| Some((whole.remoteness(root)?, root))).min();
        self.quantifiers.push(whole);
        Some(nearest?.1)
    }

    /// Checks the quantified subformulas, and puts their atoms in their place.
    fn linearise(&mut self, formula: &Formula, fading: &mut Option<&mut Fading>) -> Formula {
        let (Formula::All(body) | Formula::Exists(body)) = formula else {
            return formula.map_operands(|operand| limit::deeper(|| self.linearise(operand, fading)));
        };
        let body = limit::deeper(|| self.linearise(body, fading));
        let atom = Formula::Atom(self.first_new_atom + self.quantifiers.len());
        let (violated, meaning) =
            if matches!(formula, Formula::All(_)) { (body, atom.not()) } else { (body.not(), atom) };
        let states: Vec<u32> = (0..self.kripke.state_count() as u32).collect();
        let quantifier = self.check(formula, violated, &states, fading.as_deref_mut());
        self.quantifiers.push(quantifier);
        meaning
    }

    fn check(
        &self,
        formula: &Formula,
        violated: Formula,
        starts: &[u32],
        fading: Option<&mut Fading>,
    ) -> Quantifier {
        let product = Product::new(self, &Automaton::for_violations(&violated), starts);
        let components = Components::new(self.acceptance(&product), fading);
        let nodes = || 0..product.node_count() as u32;
        let to_cycle = Routes::to(
            &product,
            nodes().filter(|&node| components.outgoing(&product, node).next().is_some()),
        );
        let discharged = nodes().filter(|&node| product.discharged.contains(node as usize));
        let to_discharge = Routes::to(
            &product,
            discharged.filter(|&node| self.open_ended || to_cycle.distance(node).is_some()),
        );
        Quantifier { formula: formula.clone(), violated, product, components, to_discharge, to_cycle }
    }

    fn acceptance<'b>(&'b self, product: &'b Product) -> Acceptance<'b> {
        Acceptance { kripke: self, product, fairness: self.fairness }
    }

    fn quantifier_of(&self, atom: usize) -> Option<&Quantifier> {
        self.quantifiers.get(atom.checked_sub(self.first_new_atom)?)
    }

    fn refute_whole(&self, root: u32) -> Option<Refutation> {
        self.witness(self.quantifiers.last()?, root)
    }

    /// A path from a root that violates the quantifier's linear formula, with the branches it relies on.
    fn witness(&self, quantifier: &Quantifier, root: u32) -> Option<Refutation> {
        let (path, loop_start) = self.violating_path(quantifier, root)?;
        let length = path.edges.len() + usize::from(loop_start.is_none());
        let value = |atom, position| path.value(self, atom, position);
        let evaluation = Evaluation::new(&quantifier.violated, length, loop_start, &value);
        let mut branches = Vec::new();
        for (position, atom) in evaluation.reasons(&|atom| atom >= self.first_new_atom) {
            let (formula, branch) = self.branch(self.quantifier_of(atom)?, path.state_at(self, position))?;
            branches.push((position, formula, branch));
        }
        Some(Refutation { path, loop_start, branches }.continued())
    }

    fn violating_path(&self, quantifier: &Quantifier, root: u32) -> Option<(Path, Option<usize>)> {
        let Quantifier { product, components, violated, .. } = quantifier;
        if let Some((walk, end)) = quantifier.to_discharge.follow(product, root)
            && let Some(path) = confirm_prefix(self, violated, product.path(&walk, end))
        {
            return Some((path, None));
        }
        let (walk, entry) = quantifier.to_cycle.follow(product, root)?;
        let cycles = Cycles { acceptance: self.acceptance(product), components };
        let candidates =
            components.outgoing(product, entry).take(CYCLE_COUNT).map(|link| cycles.through(&[link]));
        let lasso = product.lasso(&walk, entry, &candidates.min_by_key(Vec::len)?);
        let loop_start = Some(lasso.prefix.len());
        Some((Path { start: lasso.start, edges: [lasso.prefix, lasso.cycle].concat() }, loop_start))
    }

    /// Whichever of a quantified formula and its negation is false at a state, and why.
    fn branch(&self, quantifier: &Quantifier, state: u32) -> Option<(Formula, Refutation)> {
        let has_path = quantifier.remoteness(state).is_some();
        let formula = quantifier.formula.clone();
        let refuted = if has_path == matches!(formula, Formula::All(_)) { formula } else { formula.not() };
        let refutation = if has_path {
            limit::deeper(|| self.witness(quantifier, state))?
        } else {
            Refutation {
                path: Path { start: state, edges: Vec::new() },
                loop_start: None,
                branches: Vec::new(),
            }
        };
        Some((refuted, refutation))
    }
}

impl Refutation {
    /// Makes the longest branch at the end of a finite path part of the path itself.
    fn continued(mut self) -> Self {
        let end = self.path.edges.len();
        let at_end = (0..self.branches.len()).rev().filter(|&index| self.branches[index].0 == end);
        let Some(index) = at_end.max_by_key(|&index| self.branches[index].2.path.edges.len()) else {
            return self;
        };
        let (_, _, rest) = self.branches.remove(index);
        self.path.edges.extend(rest.path.edges);
        self.loop_start = rest.loop_start.map(|start| end + start);
        let moved =
            rest.branches.into_iter().map(|(position, formula, branch)| (end + position, formula, branch));
        self.branches.extend(moved);
        self
    }
}

impl Kripke for Checker<'_> {
    fn state_count(&self) -> usize {
        self.kripke.state_count()
    }

    fn initial(&self) -> &[u32] {
        self.kripke.initial()
    }

    fn edges(&self, state: u32) -> Range<u32> {
        self.kripke.edges(state)
    }

    fn target(&self, edge: u32) -> u32 {
        self.kripke.target(edge)
    }

    fn holds(&self, atom: usize, state: u32, edge: Option<u32>) -> bool {
        match self.quantifier_of(atom) {
            Some(quantifier) => quantifier.remoteness(state).is_some(),
            None => self.kripke.holds(atom, state, edge),
        }
    }

    fn is_edge_atom(&self, atom: usize) -> bool {
        atom < self.first_new_atom && self.kripke.is_edge_atom(atom)
    }
}
