//! Maude's concrete syntax: source text, tokens, module texts, the mixfix parser and the printer.

mod chart;
mod complaint;
mod cursor;
mod declaration;
mod error;
mod expression;
mod grammar;
mod leaf;
mod notation;
mod operator;
mod order;
mod parser;
mod printer;
mod reader;
mod source;
mod statement;
mod token;
mod tree;
mod variables;

pub(crate) use cursor::{SortName, SortText};
pub(crate) use declaration::ModuleText;
pub use error::Error;
pub(crate) use error::suggest;
pub(crate) use expression::{Argument, Expression, Mapping, ViewText};
pub(crate) use grammar::{Language, Slot};
pub(crate) use leaf::DeclaredVariables;
pub(crate) use notation::{Layout, Notation, name_words, written_name};
pub(crate) use operator::{OperatorAttributes, OperatorText};
pub(crate) use parser::Phrase;
pub(crate) use printer::{Style, VariableHabits};
pub(crate) use reader::{Command, Item, Reader};
pub(crate) use source::SourceText;
pub(crate) use statement::{StatementAttributes, StatementKind, StatementText};
pub(crate) use token::{Token, tokenize};
pub(crate) use tree::{Fragment, Node, Tree};
pub(crate) use variables::Variables;
