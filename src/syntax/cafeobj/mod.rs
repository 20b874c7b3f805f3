//! CafeOBJ's concrete syntax. Its terms are left as tokens, for the mixfix parser.

mod expression;
mod lexer;
mod module;
mod reader;

pub(crate) use expression::{Actual, Entry, Expression};
pub(crate) use module::{EquationText, Module};
pub(crate) use reader::{Item, is_cafeobj, read};
