//! `narrowfold audit`

use narrowfold::{Audit, Limits};

use super::arguments::Input;
use super::output::{Failure, print, warn};
use super::{answer, status_of};

pub fn audit(input: &Input, limits: &Limits, colour: bool) -> Result<u8, Failure> {
    let present = |audit: Audit| {
        warn(audit.warnings());
        print(&if input.json { audit.to_json() } else { audit.to_text(colour) })?;
        Ok(status_of(audit.verdict()))
    };
    answer(limits, input, |spec| spec.audit(input.module.as_deref()), present)
}
