//! Unification and matching modulo the axioms and the variant equations.
//!
//! The constructors of a problem are unified first, with a variable for each piece that equations
//! can change. Only the pieces that this constrains have their variants computed, one at a time.

use std::cmp::Reverse;

use super::{Narrowing, Variant, VariantSet};
use crate::equations::Role;
use crate::limit::deeper;
use crate::matching::{Flow, NEXT};
use crate::substitution::Substitution;
use crate::term::{Term, TermList, Terms};
use crate::unification::{Cutoff, Unifier, UnifierSet};

/// Names from this index up stand for the variables of a subject, far above those that users see.
const FROZEN: usize = 1 << 30;

/// Up to this many unifiers, comparing them modulo the equations costs more than it saves.
const FEW_UNIFIERS: usize = 2;

impl Terms {
    /// A minimal set of unifiers modulo the axioms and the equations of [`Role::Variant`] operators.
    /// Calls of functions count as constructors.
    pub fn variant_unify(&mut self, equations: &[(Term, Term)], fresh: usize) -> UnifierSet {
        let mut set = self.variant_unify_quickly(equations, fresh);
        if equations.iter().any(|&(a, b)| !self.is_pure(a) || !self.is_pure(b)) {
            self.keep_most_general_by_equations(equations, &mut set.unifiers);
        }
        set
    }

    /// [`Self::variant_unify`], but a unifier may be an instance of another by the equations.
    pub fn variant_unify_quickly(&mut self, equations: &[(Term, Term)], fresh: usize) -> UnifierSet {
        let mut fresh = fresh.max(self.problem_bound(equations));
        let (given, mut pieces) = (fresh, Vec::new());
        let mut skeleton_of = |side: Term| {
            let side = self.simplify(side);
            self.abstract_subterms(
                side,
                &|terms, part| terms.role(part) == Role::Variant,
                &mut fresh,
                &mut pieces,
            )
        };
        let skeletons: Vec<(Term, Term)> =
            equations.iter().map(|&(a, b)| (skeleton_of(a), skeleton_of(b))).collect();
        let outer = self.unify(&skeletons, fresh);
        if pieces.is_empty() {
            return outer;
        }
        let mut set = UnifierSet { unifiers: Vec::new(), cutoff: outer.cutoff };
        for unifier in outer.unifiers {
            self.solve_pieces(&pieces, unifier, &mut set);
        }
        for unifier in &mut set.unifiers {
            let bindings = unifier.substitution.iter().take_while(|&(index, _)| index < given);
            unifier.substitution = bindings.map(|(index, value)| (index, self.simplify(value))).collect();
        }
        self.keep_most_general(equations, &mut set.unifiers, &mut Self::subsumes);
        set
    }

    fn solve_pieces(&mut self, pieces: &[(Term, Term)], so_far: Unifier, set: &mut UnifierSet) {
        let mut instance = |side: Term| {
            let instance = self.substitute(side, &so_far.substitution);
            self.simplify(instance)
        };
        let mut open: Vec<(Term, Term)> = pieces.iter().map(|&(a, b)| (instance(a), instance(b))).collect();
        open.retain(|(a, b)| a != b);
        let Some(easiest) = (0..open.len()).min_by_key(|&index| self.difficulty(open[index])) else {
            return set.unifiers.push(so_far);
        };
        let piece = open.remove(easiest);
        let solved = self.solve_piece(piece, so_far.fresh);
        set.cutoff = set.cutoff.or(solved.cutoff);
        for Unifier { substitution, fresh } in solved.unifiers {
            let substitution = self.compose(&so_far.substitution, &substitution);
            deeper(|| self.solve_pieces(&open, Unifier { substitution, fresh }, set));
        }
    }

    /// The binding that solves the equation, if one side is a variable that can take the other.
    fn direct_binding(&self, (a, b): (Term, Term)) -> Option<(usize, Term)> {
        let binding = |variable: Term, value: Term| {
            let index = self.variable_index(variable)?;
            (self.has_sort(value, self.sort(variable)) && self.occurrences(variable, value) == 0)
                .then_some((index, value))
        };
        [binding(a, b), binding(b, a)].into_iter().flatten().max_by_key(|&(index, _)| index)
    }

    fn difficulty(&self, (a, b): (Term, Term)) -> usize {
        let open_variables = |side: Term| if self.is_pure(side) { 0 } else { self.variables(side).len() };
        if self.direct_binding((a, b)).is_some() { 1 } else { 2 * (open_variables(a) + open_variables(b)) }
    }

    fn solve_piece(&mut self, (a, b): (Term, Term), fresh: usize) -> UnifierSet {
        if let Some(binding) = self.direct_binding((a, b)) {
            let unifiers = vec![Unifier { substitution: [binding].into_iter().collect(), fresh }];
            return UnifierSet { unifiers, cutoff: None };
        }
        if self.is_pure(a) && self.is_pure(b) {
            return self.unify(&[(a, b)], fresh);
        }
        let both = self.tuple(&[a, b]);
        let variables = self.variables(both);
        let (pairs, cutoff) = self.variant_pairs(a, b, fresh);
        let mut set = UnifierSet { unifiers: Vec::new(), cutoff };
        for Variant { term, substitution, fresh } in pairs {
            let &[left, right] = self.arguments(term) else { continue };
            let found = self.solve(&[(left, right)], fresh, false);
            set.cutoff = set.cutoff.or(found.cutoff);
            for unifier in found.unifiers {
                let mut row: TermList =
                    variables.iter().map(|&x| self.substitute(x, &substitution)).collect();
                row.push(right);
                // A unifier that makes anything reducible is covered by another pair of variants.
                if self.instantiate_reduced(&mut row, &unifier.substitution) {
                    let indices = variables.iter().filter_map(|&variable| self.variable_index(variable));
                    set.unifiers
                        .push(Unifier { substitution: indices.zip(row).collect(), fresh: unifier.fresh });
                }
            }
        }
        if set.unifiers.len() > FEW_UNIFIERS && set.cutoff.is_none() {
            self.keep_most_general_by_equations(&[(a, b)], &mut set.unifiers);
        } else {
            self.keep_most_general(&[(a, b)], &mut set.unifiers, &mut Self::subsumes);
        }
        set
    }

    /// The variants of the tuple of `a` and `b`, less some whose two terms clash.
    fn variant_pairs(&mut self, a: Term, b: Term, fresh: usize) -> (Vec<Variant>, Option<Cutoff>) {
        let (a, b) = if self.is_pure(a) { (b, a) } else { (a, b) };
        let is_disjoint = self.variables(a).iter().all(|&variable| self.occurrences(variable, b) == 0);
        if !is_disjoint && !self.is_pure(b) {
            // Narrowed together, the sides prune each other: the values must stay reduced.
            let both = self.tuple(&[a, b]);
            let set = self.variants_from(both, Narrowing::ByRole, fresh);
            return (set.variants, set.cutoff);
        }
        let lefts = self.variants_from(a, Narrowing::ByRole, fresh);
        let after_lefts = lefts.variants.iter().map(|variant| variant.fresh).max().unwrap_or(fresh);
        let rights = match self.is_pure(b) {
            true => VariantSet {
                variants: vec![Variant { term: b, substitution: Substitution::new(), fresh: after_lefts }],
                cutoff: None,
            },
            false => self.variants_from(b, Narrowing::ByRole, after_lefts),
        };
        let mut pairs = Vec::new();
        for left in &lefts.variants {
            for right in &rights.variants {
                let right_term = self.substitute(right.term, &left.substitution);
                if !self.clash(left.term, right_term, 3) {
                    let substitution = left.substitution.iter().chain(right.substitution.iter()).collect();
                    let term = self.tuple(&[left.term, right_term]);
                    pairs.push(Variant { term, substitution, fresh: right.fresh });
                }
            }
        }
        (pairs, lefts.cutoff.or(rights.cutoff))
    }

    /// Unifiers that leave many variables free go first: they tend to be the most general, and
    /// matching against them needs no variants, since the free variables determine the other values.
    fn keep_most_general_by_equations(&mut self, equations: &[(Term, Term)], unifiers: &mut Vec<Unifier>) {
        let problem = self.tuple(&equations.iter().flat_map(|&(a, b)| [a, b]).collect::<TermList>());
        let variables = self.tuple(&self.variables(problem));
        unifiers.sort_by_cached_key(|unifier| {
            let row = self.substitute(variables, &unifier.substitution);
            let all = self.variables(row);
            let free = all.iter().filter(|variable| self.arguments(row).contains(variable)).count();
            (Reverse(free), all.is_empty(), self.size(row))
        });
        self.keep_most_general(equations, unifiers, &mut Self::variant_subsumes);
    }

    /// Whether the reduced `specific` is an instance of `general` modulo the axioms and the variant equations.
    pub fn variant_subsumes(&mut self, general: Term, specific: Term) -> bool {
        self.subsumes(general, specific)
            || (!self.is_pure(general)
                && self.for_each_variant_match(general, specific, &mut |_, _| Flow::Break(())).0.is_break())
    }

    /// Calls `found` with substitutions under which `pattern` reduces to `subject`, whose variables
    /// count as constants. Variables that a substitution brings in lie above those of both terms.
    /// Every such substitution is an instance of one found, unless a cutoff is returned.
    pub fn for_each_variant_match(
        &mut self,
        pattern: Term,
        subject: Term,
        found: &mut dyn FnMut(&mut Terms, &Substitution) -> Flow,
    ) -> (Flow, Option<Cutoff>) {
        // With its variables frozen, a call would be evaluated as if they were known.
        if self.has_calls(pattern) || self.has_calls(subject) {
            let flow =
                self.for_each_match(pattern, subject, &mut Substitution::new(), &mut |terms, matcher| {
                    found(terms, matcher)
                });
            return (flow, None);
        }
        let (mut fresh, mut pieces) = (self.problem_bound(&[(pattern, subject)]), Vec::new());
        let (variables, frozen) = (self.variables(pattern), self.freeze(subject, FROZEN));
        let pattern = self.simplify(pattern);
        let skeleton = self.abstract_impure(pattern, &mut fresh, &mut pieces);
        let mut cutoff = None;
        let flow = self.for_each_match(skeleton, frozen, &mut Substitution::new(), &mut |terms, matcher| {
            let pieces: Vec<_> = pieces
                .iter()
                .map(|&(variable, piece)| (piece, terms.substitute(variable, matcher)))
                .collect();
            terms.match_pieces(&pieces, matcher, fresh, &mut cutoff, &mut |terms, matcher| {
                let mut thawed = Substitution::new();
                for &variable in &variables {
                    let value = terms.substitute(variable, matcher);
                    let value = terms.reduce(value);
                    // A variable that nothing constrained must not pass for the subject's own.
                    let value = terms.shift(value, fresh);
                    thawed.bind(terms.variable_index(variable).unwrap_or(0), terms.thaw(value, FROZEN));
                }
                found(terms, &thawed)
            })
        });
        (flow, cutoff)
    }

    /// Matches each pattern of `pieces` to its ground subject.
    fn match_pieces(
        &mut self,
        pieces: &[(Term, Term)],
        so_far: &Substitution,
        fresh: usize,
        cutoff: &mut Option<Cutoff>,
        found: &mut dyn FnMut(&mut Terms, &Substitution) -> Flow,
    ) -> Flow {
        let mut open = Vec::new();
        for &(pattern, subject) in pieces {
            let instance = self.substitute(pattern, so_far);
            match self.simplify(instance) {
                pattern if !self.is_ground(pattern) => open.push((pattern, subject)),
                pattern if pattern != subject => return NEXT,
                _ => {}
            }
        }
        let Some(easiest) = (0..open.len()).min_by_key(|&index| self.difficulty(open[index])) else {
            return found(self, so_far);
        };
        let (pattern, subject) = open.remove(easiest);
        let set = self.variants_from(pattern, Narrowing::ByRole, fresh);
        *cutoff = cutoff.or(set.cutoff);
        for variant in set.variants {
            self.for_each_match(variant.term, subject, &mut Substitution::new(), &mut |terms, matcher| {
                let step = terms.compose(&variant.substitution, matcher);
                let so_far = terms.compose(so_far, &step);
                deeper(|| terms.match_pieces(&open, &so_far, variant.fresh, cutoff, found))
            })?;
        }
        NEXT
    }
}
