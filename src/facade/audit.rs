//! The question about a theory as a whole.

use super::spec::Spec;
use crate::prove::reason_for;
use crate::report::model::{Audit, Verdict};
use crate::syntax::Error;

impl Spec {
    /// Checks that `module`, or the last module, is fit to execute: its equations terminate, are
    /// confluent and define their functions completely, and its rules are coherent with them.
    pub fn audit(&self, module: Option<&str>) -> Result<Audit, Error> {
        let theory = self.theory(module)?;
        let checks = crate::audit::audit(&theory, reason_for);
        let verdicts = || checks.iter().map(|check| check.verdict);
        let verdict = verdicts()
            .find(|&verdict| verdict == Verdict::Violated)
            .or_else(|| verdicts().rfind(|&verdict| verdict != Verdict::Holds))
            .unwrap_or(Verdict::Holds);
        Ok(Audit { module: theory.name.clone(), verdict, warnings: self.warnings(&theory), checks })
    }
}
