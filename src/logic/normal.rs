//! Linear formulas in negation normal form, shared in a table and simplified as they are built.

use narrowfold_unify::limit;
use rustc_hash::FxHashMap;

use super::Formula;

/// A formula in a [`Table`]. Its operands have smaller ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Id(usize);

const TRUE: Id = Id(0);
const FALSE: Id = Id(1);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// An atom, and the value that it must have.
    Literal(usize, bool),
    And(Vec<Id>),
    Or(Vec<Id>),
    Next(Id),
    Until(Id, Id),
    Release(Id, Id),
    /// `<> [] stable \/ [] <> recurring` with propositional operands: the shape of every fairness
    /// assumption. It can be tested on a cycle, and so needs no states in the automaton.
    Recurrence {
        stable: Id,
        recurring: Id,
    },
}

impl Node {
    pub(super) fn operands(&self) -> Vec<Id> {
        match *self {
            Self::Literal(..) => Vec::new(),
            Self::And(ref operands) | Self::Or(ref operands) => operands.clone(),
            Self::Next(body) => vec![body],
            Self::Until(left, right) | Self::Release(left, right) => vec![left, right],
            Self::Recurrence { stable, recurring } => vec![stable, recurring],
        }
    }
}

struct Entry {
    node: Node,
    is_propositional: bool,
    /// No finite part of a path has a bearing on it.
    ignores_prefix: bool,
}

pub(super) struct Table {
    entries: Vec<Entry>,
    ids: FxHashMap<Node, Id>,
}

impl Table {
    /// A table that holds the negation of the formula, and its id. Quantifiers are ignored.
    pub(super) fn negating(formula: &Formula) -> (Self, Id) {
        let mut table = Self { entries: Vec::new(), ids: FxHashMap::default() };
        table.intern(Node::And(Vec::new()));
        table.intern(Node::Or(Vec::new()));
        let (_, negation) = table.add(formula);
        (table, negation)
    }

    pub(super) fn node(&self, id: Id) -> &Node {
        &self.entries[id.0].node
    }

    pub(super) fn is_propositional(&self, id: Id) -> bool {
        self.entries[id.0].is_propositional
    }

    /// The operands of a conjunction, in rising order; any other formula is its own only conjunct.
    pub(super) fn conjuncts(&self, id: Id) -> Vec<Id> {
        if let Node::And(conjuncts) = self.node(id) { conjuncts.clone() } else { vec![id] }
    }

    /// The formulas reached from `roots` through operands of those to `enter`, in rising order.
    pub(super) fn below(&self, roots: &[Id], enter: impl Fn(Id) -> bool) -> Vec<Id> {
        let mut reached = std::collections::BTreeSet::new();
        let mut pending = roots.to_vec();
        while let Some(id) = pending.pop() {
            limit::checkpoint();
            if reached.insert(id) && enter(id) {
                pending.extend(self.node(id).operands());
            }
        }
        reached.into_iter().collect()
    }

    /// Adds a formula and its negation together, so that each subformula is visited once.
    fn add(&mut self, formula: &Formula) -> (Id, Id) {
        let mut operands = [(TRUE, FALSE); 2];
        for (slot, operand) in operands.iter_mut().zip(formula.operands()) {
            *slot = limit::deeper(|| self.add(operand));
        }
        let [(left, not_left), (right, not_right)] = operands;
        match *formula {
            Formula::True => (TRUE, FALSE),
            Formula::False => (FALSE, TRUE),
            Formula::Atom(atom) => {
                (self.intern(Node::Literal(atom, true)), self.intern(Node::Literal(atom, false)))
            }
            Formula::All(_) | Formula::Exists(_) => (left, not_left),
            Formula::Not(_) => (not_left, left),
            Formula::And(..) => (self.and(&[left, right]), self.or(&[not_left, not_right])),
            Formula::Or(..) => (self.or(&[left, right]), self.and(&[not_left, not_right])),
            Formula::Iff(..) => {
                let same = [self.and(&[left, right]), self.and(&[not_left, not_right])];
                let different = [self.and(&[left, not_right]), self.and(&[not_left, right])];
                (self.or(&same), self.or(&different))
            }
            Formula::Next(_) => (self.next(left), self.next(not_left)),
            Formula::Until(..) => (self.until(left, right), self.release(not_left, not_right)),
            Formula::Release(..) => (self.release(left, right), self.until(not_left, not_right)),
            Formula::WeakUntil(..) => {
                let (either, neither) = (self.or(&[left, right]), self.and(&[not_left, not_right]));
                (self.release(right, either), self.until(not_right, neither))
            }
        }
    }

    fn and(&mut self, operands: &[Id]) -> Id {
        let conjuncts = operands.iter().flat_map(|&operand| self.conjuncts(operand)).collect();
        self.junction(conjuncts, FALSE, Node::And)
    }

    /// Eventualities merge into one, and so do recurrences, which spares the automaton a choice.
    fn or(&mut self, operands: &[Id]) -> Id {
        let (mut disjuncts, mut goals, mut stables, mut recurrings) = (vec![], vec![], vec![], vec![]);
        let mut pending = operands.to_vec();
        while let Some(id) = pending.pop() {
            match *self.node(id) {
                Node::Or(ref inner) => pending.extend(inner),
                Node::Until(TRUE, goal) => goals.push(goal),
                Node::Recurrence { stable, recurring } => {
                    stables.extend((stable != FALSE).then_some(stable));
                    recurrings.push(recurring);
                }
                _ => disjuncts.push(id),
            }
        }
        if !goals.is_empty() {
            let goal = if let [only] = goals[..] { only } else { limit::deeper(|| self.or(&goals)) };
            disjuncts.push(self.until(TRUE, goal));
        }
        if !recurrings.is_empty() {
            let recurring = self.or(&recurrings);
            let stables = if stables.is_empty() { vec![FALSE] } else { stables };
            disjuncts.extend(
                stables.into_iter().map(|stable| self.intern(Node::Recurrence { stable, recurring })),
            );
        }
        self.junction(disjuncts, TRUE, Node::Or)
    }

    fn junction(&mut self, mut operands: Vec<Id>, decisive: Id, build: fn(Vec<Id>) -> Node) -> Id {
        limit::charge(operands.len() as u64);
        operands.sort_unstable();
        operands.dedup();
        // A literal and its negation are added together, so they are neighbours.
        let clash = operands.windows(2).any(|pair| {
            matches!((self.node(pair[0]), self.node(pair[1])), (Node::Literal(a, _), Node::Literal(b, _)) if a == b)
        });
        match operands[..] {
            _ if clash || operands.contains(&decisive) => decisive,
            [only] => only,
            _ => self.intern(build(operands)),
        }
    }

    fn next(&mut self, body: Id) -> Id {
        if self.entries[body.0].ignores_prefix { body } else { self.intern(Node::Next(body)) }
    }

    fn until(&mut self, left: Id, right: Id) -> Id {
        match *self.node(right) {
            _ if left == FALSE || left == right || self.entries[right.0].ignores_prefix => right,
            Node::Until(inner, _) if inner == left || inner == TRUE => right,
            Node::Until(_, goal) if left == TRUE => self.until(TRUE, goal),
            Node::Release(FALSE, stable) if left == TRUE && self.is_propositional(stable) => {
                self.intern(Node::Recurrence { stable, recurring: FALSE })
            }
            _ => self.intern(Node::Until(left, right)),
        }
    }

    fn release(&mut self, left: Id, right: Id) -> Id {
        match *self.node(right) {
            _ if left == TRUE || left == right || self.entries[right.0].ignores_prefix => right,
            Node::Release(inner, _) if inner == left || inner == FALSE => right,
            Node::Release(_, invariant) if left == FALSE => self.release(FALSE, invariant),
            Node::Until(TRUE, recurring) if left == FALSE && self.is_propositional(recurring) => {
                self.intern(Node::Recurrence { stable: FALSE, recurring })
            }
            _ => self.intern(Node::Release(left, right)),
        }
    }

    fn intern(&mut self, node: Node) -> Id {
        if let Some(&id) = self.ids.get(&node) {
            return id;
        }
        let (is_propositional, ignores_prefix) = match &node {
            Node::Literal(..) => (true, false),
            Node::And(operands) | Node::Or(operands) => (
                operands.iter().all(|&operand| self.is_propositional(operand)),
                operands.iter().all(|operand| self.entries[operand.0].ignores_prefix),
            ),
            Node::Next(_) | Node::Until(..) | Node::Release(..) => (false, false),
            Node::Recurrence { .. } => (false, true),
        };
        let id = Id(self.entries.len());
        self.ids.insert(node.clone(), id);
        self.entries.push(Entry { node, is_propositional, ignores_prefix });
        id
    }
}
