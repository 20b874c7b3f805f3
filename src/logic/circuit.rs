//! Propositional formulas compiled for evaluation at many states.

use narrowfold_unify::limit;
use smallvec::SmallVec;

use super::normal::{Id, Node, Table};

/// The values of a circuit's outputs.
pub(super) type Outputs = SmallVec<[bool; 16]>;

enum Gate {
    Literal(usize, bool),
    And(Vec<usize>),
    Or(Vec<usize>),
}

/// Gates that read only earlier ones, so that a shared subformula is evaluated once.
pub(super) struct Circuit {
    gates: Vec<Gate>,
    outputs: Vec<usize>,
}

impl Circuit {
    pub(super) fn new(table: &Table, outputs: &[Id]) -> Self {
        let ids = table.below(outputs, |_| true);
        let wires = |inputs: &[Id]| inputs.iter().map(|input| ids.partition_point(|id| id < input)).collect();
        let gates = ids.iter().map(|&id| match table.node(id) {
            Node::Literal(atom, value) => Gate::Literal(*atom, *value),
            Node::And(operands) => Gate::And(wires(operands)),
            Node::Or(operands) => Gate::Or(wires(operands)),
            _ => unreachable!("a circuit is made of propositional formulas"),
        });
        Self { gates: gates.collect(), outputs: wires(outputs) }
    }

    pub(super) fn atoms(&self) -> impl Iterator<Item = usize> {
        self.gates
            .iter()
            .filter_map(|gate| if let Gate::Literal(atom, _) = gate { Some(*atom) } else { None })
    }

    /// Which outputs are certainly true, where an atom whose value is `None` may be anything.
    pub(super) fn evaluate(&self, value: impl Fn(usize) -> Option<bool>) -> Outputs {
        limit::charge(self.gates.len() as u64);
        let mut wires = SmallVec::<[bool; 64]>::new();
        for gate in &self.gates {
            wires.push(match gate {
                Gate::Literal(atom, wanted) => value(*atom) == Some(*wanted),
                Gate::And(inputs) => inputs.iter().all(|&input| wires[input]),
                Gate::Or(inputs) => inputs.iter().any(|&input| wires[input]),
            });
        }
        self.outputs.iter().map(|&output| wires[output]).collect()
    }
}
