//! Standard output, standard error and files.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

/// Why a command could not do its work; the text is ready to print.
pub struct Failure(pub String);

impl From<narrowfold::Error> for Failure {
    fn from(error: narrowfold::Error) -> Self {
        Self(error.render(has_colour(&io::stderr())))
    }
}

/// Whether `stream` is a terminal that understands control codes.
pub fn is_screen(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

pub fn has_colour(stream: &impl IsTerminal) -> bool {
    std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()) && is_screen(stream)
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

/// Fails if [`write_file`] plainly would. Returns the file that it would replace, by its full path.
pub fn check_writable(path: &Path) -> Result<Option<PathBuf>, Failure> {
    let check = || {
        let file = replaced_file(path)?;
        file.as_deref().map(draft_for).transpose()?;
        Ok(file)
    };
    check().map_err(|error| cannot_write(path, &error))
}

/// Replaces the file at `path` in one step, so that no reader ever sees half of it.
pub fn write_file(path: &Path, text: &str) -> Result<(), Failure> {
    if is_stdout(path) {
        return print(text);
    }
    let replace = || -> io::Result<()> {
        let Some(file) = replaced_file(path)? else { return std::fs::write(path, text) };
        let mut draft = draft_for(&file)?;
        draft.as_file_mut().write_all(text.as_bytes())?;
        draft.persist(&file).map(drop).map_err(|failure| failure.error)
    };
    match replace() {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(cannot_write(path, &error)),
        _ => Ok(()),
    }
}

/// A link stands for its target. A device or a pipe cannot be replaced, and gives `None`.
fn replaced_file(path: &Path) -> io::Result<Option<PathBuf>> {
    match std::fs::metadata(path) {
        Ok(metadata) if metadata.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        Ok(metadata) => metadata.is_file().then(|| std::fs::canonicalize(path)).transpose(),
        Err(_) => {
            let path = std::path::absolute(path)?;
            let (folder, name) = path.parent().zip(path.file_name()).ok_or(io::ErrorKind::NotFound)?;
            Ok(Some(std::fs::canonicalize(folder)?.join(name)))
        }
    }
}

/// An empty file beside `file`, with its permissions, which is removed unless it is kept.
fn draft_for(file: &Path) -> io::Result<tempfile::NamedTempFile> {
    let create = |path: &Path| std::fs::File::create_new(path);
    let draft = tempfile::Builder::new().make_in(file.parent().unwrap_or(file), create)?;
    if let Ok(existing) = std::fs::metadata(file) {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    Ok(draft)
}

fn cannot_write(path: &Path, error: &io::Error) -> Failure {
    Failure(format!("error: cannot write {}: {error}", path.display()))
}
