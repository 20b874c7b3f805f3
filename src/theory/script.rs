//! Reads a file from top to bottom: enters its modules, follows its loads, and yields its commands.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Library, Theory, prelude};
use crate::syntax::{Command, Error, Item, Reader, SourceText, Token, suggest};

/// The most files that may be open inside one another.
const MAX_LOAD_DEPTH: usize = 200;
/// The most files that one script may load in all.
const MAX_LOADS: usize = 10_000;
/// What `load` adds to a name, in order.
const ENDINGS: [&str; 5] = ["", ".maude", ".fm", ".obj", ".mod"];
/// The module that is current before any has been read, as in Maude.
const FIRST_MODULE: &str = "CONVERSION";

struct OpenFile {
    reader: Reader,
    /// As it was named, and as the system resolves it. A text has none.
    paths: Option<(PathBuf, PathBuf)>,
}

pub(crate) struct Script {
    library: Library,
    /// The innermost comes last.
    files: Vec<OpenFile>,
    loaded: Vec<PathBuf>,
    current: String,
    has_lost_text: bool,
}

impl Script {
    /// Starts on a file, or on standard input for `-`.
    #[cfg(test)]
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Ok(Self::of_source(&SourceText::read(path)?, Some(path)))
    }

    /// Starts on a text. Its loads are found beside `path`, or else in the working directory.
    pub fn of_source(source: &Arc<SourceText>, path: Option<&Path>) -> Self {
        let mut script = Self {
            library: Library::default(),
            files: Vec::new(),
            loaded: Vec::new(),
            current: FIRST_MODULE.into(),
            has_lost_text: false,
        };
        script.push(source, path);
        script
    }

    /// Goes on with another file, which sees the modules read so far.
    pub fn continue_with(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.push(&SourceText::read(path.as_ref())?, Some(path.as_ref()));
        Ok(())
    }

    fn push(&mut self, source: &Arc<SourceText>, path: Option<&Path>) {
        let paths = path.and_then(|path| Some((path.to_owned(), path.canonicalize().ok()?)));
        self.loaded.extend(paths.iter().map(|(_, resolved)| resolved.clone()));
        self.files.push(OpenFile { reader: Reader::new(source), paths });
    }

    /// The modules read so far.
    pub fn library(&self) -> &Library {
        &self.library
    }

    /// Whether an error has cost a stretch of text or a file, which may have defined any module.
    pub fn has_lost_text(&self) -> bool {
        self.has_lost_text
    }

    /// The module that was read or selected last.
    pub fn current(&self) -> Result<Arc<Theory>, Error> {
        self.library.theory(Some(&self.current))
    }

    /// Makes a module current, as `select M .` and `in M :` do.
    pub fn select(&mut self, name: &Token) -> Result<(), Error> {
        self.library.check_name(name)?;
        self.current = name.to_string();
        Ok(())
    }

    /// The next command other than `select` and `set include`, which are obeyed here. After an error,
    /// the next call goes on behind its cause.
    pub fn next_command(&mut self) -> Result<Option<Command>, Error> {
        loop {
            match self.advance()? {
                Some(Command { tokens, .. }) if tokens.len() == 2 && tokens[0].is("select") => {
                    self.select(&tokens[1])?
                }
                other => return Ok(other),
            }
        }
    }

    /// Reads all the rest, skipping its commands, and reports every error in it.
    pub(super) fn into_library(mut self) -> Result<Library, Error> {
        let mut errors = Vec::new();
        while let Some(outcome) = self.advance().transpose() {
            errors.extend(outcome.err());
        }
        Error::join(errors).map(|()| self.library)
    }

    fn advance(&mut self) -> Result<Option<Command>, Error> {
        while let Some(file) = self.files.last_mut() {
            match file.reader.next().transpose().inspect_err(|_| self.has_lost_text = true)? {
                None => drop(self.files.pop()),
                Some(Item::Quit) => self.files.clear(),
                Some(Item::Load { file, once }) => {
                    self.load(&file, once).inspect_err(|_| self.has_lost_text = true)?
                }
                Some(Item::View(text)) => self.library.enter_view(*text)?,
                Some(Item::Module(text)) => {
                    self.current = text.name.to_string();
                    self.library.enter_module(*text)?;
                }
                Some(Item::Command(command)) => {
                    match command.tokens.iter().map(Token::text).collect::<Vec<_>>()[..] {
                        ["set", "include" | "protect" | "extend", module, switch @ ("on" | "off")] => {
                            self.library.set_automatic(module, switch == "on");
                        }
                        _ => return Ok(Some(command)),
                    }
                }
            }
        }
        Ok(None)
    }

    fn load(&mut self, file: &Token, once: bool) -> Result<(), Error> {
        let name = PathBuf::from(file.text().replace("\\ ", " ").replace('\\', "/"));
        let name = match (name.strip_prefix("~"), std::env::home_dir()) {
            (Ok(rest), Some(home)) => home.join(rest),
            _ => name,
        };
        let is_stock = name.file_stem().and_then(|stem| stem.to_str()).is_some_and(prelude::is_stock_file);
        let beside = self
            .files
            .last()
            .and_then(|file| file.paths.as_ref()?.0.parent())
            .unwrap_or(Path::new(""))
            .join(&name);
        let Some(path) = with_ending(&beside).or_else(|| with_ending(&name).filter(|_| !is_stock)) else {
            return if is_stock { Ok(()) } else { Err(missing_file(file, &beside)) };
        };
        let unreadable = |cause: String| Error::at(file, format!("cannot load `{file}`")).note(cause);
        let resolved = path.canonicalize().map_err(|cause| unreadable(cause.to_string()))?;
        if once && self.loaded.contains(&resolved) {
            return Ok(());
        } else if self.files.iter().flat_map(|file| &file.paths).any(|(_, open)| *open == resolved) {
            let error = Error::at(file, format!("`{file}` is loaded from within itself, in a cycle"));
            return Err(error.help("`sload` skips a file that has been loaded"));
        } else if self.files.len() >= MAX_LOAD_DEPTH || self.loaded.len() >= MAX_LOADS {
            self.files.clear();
            return Err(unreadable(format!(
                "loads may nest {MAX_LOAD_DEPTH} deep, and number {MAX_LOADS} in all"
            )));
        }
        let source = SourceText::read(&path).map_err(|cause| cause.placed_at(file))?;
        if !(is_stock && prelude::is_stock_text(source.text())) {
            self.push(&source, Some(&path));
        }
        Ok(())
    }
}

fn with_ending(path: &Path) -> Option<PathBuf> {
    let extend = |ending: &str| PathBuf::from([path.as_os_str(), ending.as_ref()].join("".as_ref()));
    ENDINGS.into_iter().map(extend).find(|candidate| candidate.is_file())
}

fn missing_file(file: &Token, path: &Path) -> Error {
    let error = Error::at(file, format!("cannot find the file `{file}`"))
        .note(format!("looked for {}", path.display()));
    let directory = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let entries = directory.read_dir().into_iter().flatten().flatten();
    let stems = entries.filter_map(|entry| Some(entry.path().file_stem()?.to_str()?.to_owned()));
    let stem = path.file_stem().and_then(|stem| stem.to_str()).unwrap_or_default();
    match suggest(stem, stems.chain(["model-checker".into(), "symbolic-checker".into()])) {
        Some(close) => error.help(format!("did you mean `{close}`?")),
        None => error,
    }
}
