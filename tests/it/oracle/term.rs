//! The oracle's terms, in prefix notation.

use std::cell::RefCell;
use std::collections::HashSet;
use std::fmt;
use std::rc::Rc;

pub type Name = &'static str;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Term {
    Number(i64),
    /// A name and a sort. In a state it is a value of a sort that has no constructors.
    Variable(Name, Name),
    Apply(Name, Rc<[Term]>),
    /// Text that is not in prefix notation. As a pattern it matches anything.
    Unread,
}

pub fn intern(text: &str) -> Name {
    thread_local!(static NAMES: RefCell<HashSet<Name>> = RefCell::default());
    NAMES.with_borrow_mut(|names| {
        names.get(text).copied().unwrap_or_else(|| {
            let name: Name = String::from(text).leak();
            names.insert(name);
            name
        })
    })
}

impl Term {
    pub fn constant(name: Name) -> Self {
        Self::Apply(name, Rc::new([]))
    }

    pub fn truth(value: bool) -> Self {
        Self::constant(if value { "true" } else { "false" })
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Self::Apply("true", _))
    }

    pub fn parse(text: &str) -> Self {
        let text = text.trim();
        if let Ok(number) = text.parse() {
            return Self::Number(number);
        }
        let (head, rest) = text.split_once('(').unwrap_or((text, ""));
        if head.is_empty() || head.contains(' ') {
            return Self::Unread;
        }
        if rest.is_empty() {
            return match head.split_once(':') {
                Some((name, sort)) => Self::Variable(intern(name), intern(sort)),
                None => Self::constant(intern(head)),
            };
        }
        let Some(arguments) = rest.strip_suffix(')').and_then(split_arguments) else { return Self::Unread };
        let arguments: Rc<[Self]> = arguments.into_iter().map(Self::parse).collect();
        match head.split_once('^') {
            Some((op, count)) => (0..count.parse().unwrap())
                .fold(arguments[0].clone(), |inner, _: usize| Self::Apply(intern(op), Rc::new([inner]))),
            None => Self::Apply(intern(head), arguments),
        }
    }

    pub fn arguments(&self) -> &[Self] {
        if let Self::Apply(_, arguments) = self { arguments } else { &[] }
    }

    pub fn size(&self) -> usize {
        match self {
            Self::Number(number) => 1 + number.unsigned_abs() as usize / 1000,
            _ => 1 + self.arguments().iter().map(Self::size).sum::<usize>(),
        }
    }

    /// Adds the variables that `found` lacks.
    pub fn collect_variables(&self, found: &mut Vec<Self>) {
        if matches!(self, Self::Variable(..)) && !found.contains(self) {
            found.push(self.clone());
        }
        self.arguments().iter().for_each(|argument| argument.collect_variables(found));
    }
}

/// The parts between the outermost commas; `None` if a parenthesis closes too early.
fn split_arguments(text: &str) -> Option<Vec<&str>> {
    let (mut parts, mut depth, mut start) = (Vec::new(), 0_usize, 0);
    for (at, character) in text.char_indices() {
        match character {
            '(' => depth += 1,
            ')' => depth = depth.checked_sub(1)?,
            ',' if depth == 0 => parts.push(&text[std::mem::replace(&mut start, at + 1)..at]),
            _ => {}
        }
    }
    parts.push(&text[start..]);
    Some(parts)
}

impl fmt::Display for Term {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(formatter, "{number}"),
            Self::Variable(name, sort) => write!(formatter, "{name}:{sort}"),
            Self::Apply(op, arguments) if arguments.is_empty() => write!(formatter, "{op}"),
            Self::Apply(op, arguments) => {
                let arguments: Vec<String> = arguments.iter().map(Self::to_string).collect();
                write!(formatter, "{op}({})", arguments.join(", "))
            }
            Self::Unread => write!(formatter, "_"),
        }
    }
}
