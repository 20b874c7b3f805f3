//! Random unification and variant problems, answered by the core and by Maude.
//! `NARROWFOLD_CASES` sets how many; `--nocapture` shows the outcome by theory.

mod compare;
#[path = "../../../unify/tests/properties/world/mod.rs"]
mod world;

use crate::support::{TemporaryFile, has_maude};

#[test]
fn unifiers_and_variants_are_those_of_maude() {
    if has_maude() {
        compare::run(TemporaryFile::new("batch.maude", "").path());
    }
}
