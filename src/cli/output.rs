//! Standard output, standard error and files.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

/// Why a command could not do its work; the text is ready to print.
pub struct Failure(pub String);

impl From<narrowfold::Error> for Failure {
    fn from(error: narrowfold::Error) -> Self {
        Self(error.render(has_colour(&io::stderr())))
    }
}

pub fn has_colour(stream: &impl IsTerminal) -> bool {
    std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()) && stream.is_terminal()
}

/// Writes to standard output. A reader that has gone away, such as `head`, is no failure.
pub fn print(text: &str) -> Result<(), Failure> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure(format!("error: cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error. If that fails there is nowhere left to say so.
pub fn tell(text: &str) {
    let _ = writeln!(io::stderr(), "{}", text.trim_end());
}

pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| tell(&format!("warning: {warning}")));
}

pub fn is_stdout(path: &Path) -> bool {
    path == Path::new("-")
}

/// Replaces the file at `path` in one step, so that no reader ever sees half of it.
pub fn write_file(path: &Path, text: &str) -> Result<(), Failure> {
    if is_stdout(path) {
        return print(text);
    }
    let replace = || -> io::Result<()> {
        let existing = std::fs::metadata(path).ok();
        // A device or a pipe cannot be replaced, and a link stands for its target.
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            return std::fs::write(path, text);
        }
        let path = std::fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(
            existing.map_or(std::os::unix::fs::PermissionsExt::from_mode(0o666), |metadata| {
                metadata.permissions()
            }),
        );
        let mut file = builder.tempfile_in(path.parent().unwrap_or(&path))?;
        file.write_all(text.as_bytes())?;
        file.persist(&path).map(drop).map_err(|failure| failure.error)
    };
    replace().map_err(|error| Failure(format!("error: cannot write {}: {error}", path.display())))
}
