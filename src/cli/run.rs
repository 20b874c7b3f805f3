//! `narrowfold run`: the transcript on standard output, and remarks on standard error.

use std::io::{self, BufWriter};
use std::path::PathBuf;

use narrowfold::{Ending, Limits, Remark, Report, run_files};

use super::limits::enforce;
use super::output::{Failure, has_colour, tell, warn};
use super::{BAD_INPUT, SUCCESS, UNKNOWN};

pub fn run(files: &[PathBuf], limits: &Limits, threads: usize) -> Result<u8, Failure> {
    let mut transcript = BufWriter::new(io::stdout().lock());
    let mut remark = |remark: Remark| match remark {
        Remark::Error(error) => tell(&error.render(has_colour(&io::stderr()))),
        Remark::Warning(text) => warn(&[text.to_owned()]),
        Remark::Stopped(text) => tell(&format!("stopped: {text}")),
        _ => {}
    };
    let stopped = |stop| tell(&Report::from(stop).to_text(false));
    match enforce(limits, || run_files(files, threads, &mut transcript, &mut remark), stopped) {
        Ok(Ok(Ending::Answered)) => Ok(SUCCESS),
        Ok(Ok(Ending::BadInput)) => Ok(BAD_INPUT),
        Ok(Ok(_)) | Err(_) => Ok(UNKNOWN),
        // A reader that has gone away, such as `head`, is no failure.
        Ok(Err(error)) if error.kind() == io::ErrorKind::BrokenPipe => Ok(SUCCESS),
        Ok(Err(error)) => Err(Failure(format!("error: cannot write to standard output: {error}"))),
    }
}
