//! Equations, rules and memberships, whose terms can be parsed only once the signature is known.

use super::cursor::Cursor;
use super::grammar::Slot;
use super::{Error, Token};

const ATTRIBUTES: &[&str] =
    &["owise", "otherwise", "nonexec", "variant", "narrowing", "label", "metadata", "print", "dnt"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StatementKind {
    Equation,
    Rule,
    Membership,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct StatementAttributes {
    pub label: Option<String>,
    pub otherwise: bool,
    pub nonexec: bool,
    pub variant: bool,
    pub narrowing: bool,
    /// `dnt`: the objects in it are not to be completed.
    pub verbatim: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct StatementText {
    pub keyword: Token,
    pub kind: StatementKind,
    pub is_conditional: bool,
    pub attributes: StatementAttributes,
    /// Without the label and the attributes.
    pub body: Vec<Token>,
    /// All after the keyword, for the rare term that only looks as if it had a label or attributes.
    pub whole: Vec<Token>,
}

impl StatementText {
    /// `None` if `keyword` begins no statement.
    pub(super) fn new(keyword: &Token, whole: &[Token]) -> Option<Self> {
        let kind = match keyword.text() {
            "eq" | "ceq" | "cq" => StatementKind::Equation,
            "rl" | "crl" => StatementKind::Rule,
            "mb" | "cmb" => StatementKind::Membership,
            _ => return None,
        };
        let (mut attributes, mut body) = (StatementAttributes::default(), whole);
        if let Some(open) = attribute_start(body)
            && let Ok(read) = read_attributes(Cursor::after(&body[open], &body[open + 1..]))
        {
            (attributes, body) = (read, &body[..open]);
        }
        if let [open, label, close, colon, rest @ ..] = body
            && open.is("[")
            && close.is("]")
            && colon.is(":")
        {
            (attributes.label, body) = (Some(label.to_string()), rest);
        }
        let is_conditional = keyword.text().starts_with('c');
        Some(Self {
            keyword: keyword.clone(),
            kind,
            is_conditional,
            attributes,
            body: body.to_vec(),
            whole: whole.to_vec(),
        })
    }

    /// The shape of the body.
    pub fn shape(&self) -> &'static [Slot<'static>] {
        const IF: Slot = Slot::Word("if");
        let shape: &[Slot] = match self.kind {
            StatementKind::Equation => &[Slot::Term(None), Slot::Word("="), Slot::Same, IF, Slot::Condition],
            StatementKind::Rule => &[Slot::Term(None), Slot::Word("=>"), Slot::Same, IF, Slot::Condition],
            StatementKind::Membership => {
                &[Slot::Term(None), Slot::Word(":"), Slot::Sort, IF, Slot::Condition]
            }
        };
        if self.is_conditional { shape } else { &shape[..3] }
    }

    /// What is wrong with the final brackets, if the parse failed at `place` because they were
    /// meant as attributes.
    pub fn attribute_error(&self, place: &Token) -> Option<Error> {
        let open = attribute_start(&self.body).filter(|&open| self.body[open..].contains(place))?;
        let first = self.body[open + 1].text();
        let is_meant = ATTRIBUTES.contains(&first) || super::suggest(first, ATTRIBUTES).is_some();
        read_attributes(Cursor::after(&self.body[open], &self.body[open + 1..])).err().filter(|_| is_meant)
    }
}

/// The place of the `[` that a final `]` closes.
fn attribute_start(tokens: &[Token]) -> Option<usize> {
    let mut depth = 0;
    tokens.last().filter(|last| last.is("]"))?;
    tokens.iter().rposition(|token| {
        depth += isize::from(token.is("]")) - isize::from(token.is("["));
        depth == 0
    })
}

fn read_attributes(mut cursor: Cursor) -> Result<StatementAttributes, Error> {
    let mut attributes = StatementAttributes::default();
    loop {
        let keyword = cursor.name("an attribute")?;
        match keyword.text() {
            "owise" | "otherwise" => attributes.otherwise = true,
            "nonexec" => attributes.nonexec = true,
            "variant" => attributes.variant = true,
            "narrowing" => attributes.narrowing = true,
            "dnt" => attributes.verbatim = true,
            "label" => attributes.label = Some(cursor.name("a label")?.to_string()),
            "metadata" => drop(cursor.name("a string")?),
            "print" => {
                while cursor.rest.len() > 1 && !ATTRIBUTES.contains(&cursor.peek()) {
                    cursor.take(1);
                }
            }
            other => {
                return Err(
                    Error::at(keyword, format!("unknown attribute `{other}`")).suggesting(other, ATTRIBUTES)
                );
            }
        }
        if cursor.rest.len() <= 1 {
            return Ok(attributes);
        }
    }
}
