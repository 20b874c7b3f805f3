//! CafeOBJ's modules, as the same lists of parts that Maude's modules are.
//!
//! CafeOBJ has no theories apart from modules: any module can be a parameter, and a loose one can
//! be imported. Here a loose module's part has the role of a theory, and a tight one's that of a module.

mod equations;
mod instance;
mod modules;
mod numbers;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use narrowfold_unify::limit;

use super::Theory;
use super::compile::compile;
use super::module::Module;
use crate::syntax::cafeobj::{self, Item};
use crate::syntax::{self, Error, Reader, SourceText, Token};
use modules::Modules;
pub(super) use modules::{resolve_sort_name, written_sort_name};
pub(super) use numbers::executable;

/// The name under which the built-in modules are read.
pub(super) const PRELUDE: &str = "<library>/prelude.cafe";
/// The name of the parts that [`extend`] adds.
pub(super) const ADDITIONS: &str = "ADDITIONS";
/// The most files that one specification may have.
const MAX_FILES: usize = 1000;
/// What `in` adds to a name, in order.
const ENDINGS: [&str; 3] = ["", ".cafe", ".mod"];

/// The modules of a CafeOBJ file, and of all that it reads with `in`.
pub(crate) struct Specification {
    /// In the order in which they were read.
    modules: Vec<Arc<Module>>,
}

impl Specification {
    /// The files that `source` names are found beside `path`, or else in the working directory.
    pub fn read(source: &Arc<SourceText>, path: Option<&Path>) -> Result<Self, Error> {
        let mut loader = Loader { modules: Modules::new()?, read: Vec::new(), files: Vec::new() };
        loader.files.extend(path.and_then(|path| path.canonicalize().ok()));
        loader.read(source, path.and_then(Path::parent).unwrap_or(Path::new("")))?;
        Ok(Self { modules: loader.read })
    }

    /// The module called `name`, or else all of them, the last first.
    pub(super) fn candidates(&self, name: Option<&str>) -> Result<Vec<&Arc<Module>>, Error> {
        let mut modules = self.modules.iter().rev();
        match name {
            None if self.modules.is_empty() => {
                Err(Error::message("the input has no module").help("a module is written `mod* NAME { ... }`"))
            }
            None => Ok(modules.collect()),
            Some(name) => {
                modules.find(|module| module.name == name).map(|module| vec![module]).ok_or_else(|| {
                    let names = self.modules.iter().map(|module| &module.name);
                    Error::message(format!("unknown module `{name}`")).suggesting(name, names)
                })
            }
        }
    }

    /// The equations of the module called `name`, or else of the last.
    pub fn theory(&self, name: Option<&str>) -> Result<Arc<Theory>, Error> {
        let module = Arc::new(executable(self.candidates(name)?[0])?);
        super::ots::with_equality(&Theory::new(&module)?).map(Arc::new)
    }
}

/// `module` with these Maude declarations and equations after its own.
pub(super) fn extend(module: &Module, lines: &str) -> Result<Arc<Module>, Error> {
    Error::join(module.damage.clone())?;
    let source = SourceText::new(PRELUDE, &format!("fmod {ADDITIONS} is\n{lines}\nendfm"));
    let Some(syntax::Item::Module(text)) = Reader::new(&source).next().transpose()? else {
        return Err(Error::message(format!("`{lines}` cannot be read as Maude")));
    };
    let mut extended = Module::named(&module.name);
    extended.include(module);
    extended.report(text.errors.iter().cloned());
    compile(&text, &mut extended);
    (extended.has_own_part, extended.variables) = (false, module.variables.clone());
    Error::join(extended.damage.clone()).map(|()| Arc::new(extended))
}

struct Loader {
    modules: Modules,
    read: Vec<Arc<Module>>,
    files: Vec<PathBuf>,
}

impl Loader {
    fn read(&mut self, source: &Arc<SourceText>, folder: &Path) -> Result<(), Error> {
        for item in cafeobj::read(source)? {
            match item {
                Item::Module(text) => self.read.push(self.modules.define(*text)),
                Item::View(name, view) => self.modules.define_view(&name, view),
                Item::Load { file, is_optional } => match find_file(&file, folder) {
                    Some(path) => limit::deeper(|| self.load(&file, &path))?,
                    None if is_optional => {}
                    None => {
                        let error = Error::at(&file, format!("cannot find the file `{file}`"));
                        return Err(error.note(format!("looked for {}", folder.join(file.text()).display())));
                    }
                },
            }
        }
        Ok(())
    }

    /// Proof scores read their specification again and again, so each file is read only once.
    fn load(&mut self, place: &Token, path: &Path) -> Result<(), Error> {
        let resolved = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if self.files.contains(&resolved) {
            return Ok(());
        } else if self.files.len() >= MAX_FILES {
            return Err(Error::at(place, format!("a specification may have at most {MAX_FILES} files")));
        }
        self.files.push(resolved);
        let source = SourceText::read(path).map_err(|cause| cause.placed_at(place))?;
        self.read(&source, path.parent().unwrap_or(Path::new("")))
    }
}

fn find_file(file: &Token, folder: &Path) -> Option<PathBuf> {
    let names = ENDINGS.map(|ending| format!("{}{ending}", file.text().trim_matches('"')));
    let folders = [folder, Path::new("")].into_iter();
    folders.flat_map(|folder| names.iter().map(|name| folder.join(name))).find(|path| path.is_file())
}
