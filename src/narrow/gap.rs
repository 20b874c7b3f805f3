//! The ways in which a step can lose instances. A graph with a gap proves nothing.

use narrowfold_unify::{Cutoff, Signature, Sort};

use crate::report::model::Reason;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Gap {
    Unification(Cutoff),
    /// A rule may apply inside the value of a variable of this sort.
    RuleInsideVariable(Sort),
    /// Unification does not see the sorts that memberships give.
    Memberships,
}

impl Gap {
    pub fn reason(self) -> Reason {
        match self {
            Self::Unification(_) => Reason::IncompleteUnification,
            Self::RuleInsideVariable(_) | Self::Memberships => Reason::Unsupported,
        }
    }

    pub fn describe(self, signature: &Signature) -> String {
        match self {
            Self::Unification(Cutoff::Associative(op)) => format!(
                "Unification under the associative operator `{}` was cut off: it may have infinitely many unifiers.",
                signature.name(op)
            ),
            Self::Unification(Cutoff::Variants(op)) => format!(
                "Variant narrowing was cut off: the equations of `{}` seem to have infinitely many variants.",
                signature.name(op)
            ),
            Self::Unification(_) => String::from("Unification was cut off."),
            Self::RuleInsideVariable(sort) => format!(
                "A rule may apply inside the value of a variable of sort {}, where narrowing cannot follow it.",
                signature.sorts().name(sort)
            ),
            Self::Memberships => {
                String::from("Membership axioms are only followed on states without variables.")
            }
        }
    }
}
