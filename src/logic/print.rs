//! Formulas as text that parses back.

use narrowfold_unify::limit;

use super::Formula;

/// The outermost connective as a user would write it.
enum Shape<'a> {
    Word(String),
    Prefix(&'static str, &'a Formula),
    Infix(&'a Formula, &'static str, &'a Formula),
}

impl Formula {
    /// The formula in Maude's syntax, with `name` giving the text of each atom.
    pub(crate) fn display(&self, name: &dyn Fn(usize) -> String) -> String {
        let mut text = String::new();
        write(self.shape(name), name, &mut text);
        text
    }

    fn shape(&self, name: &dyn Fn(usize) -> String) -> Shape<'_> {
        match self {
            Self::True => Shape::Word("True".into()),
            Self::False => Shape::Word("False".into()),
            Self::Atom(atom) => Shape::Word(name(*atom)),
            Self::Not(body) => Shape::Prefix("~", body),
            Self::Next(body) => Shape::Prefix("O", body),
            Self::All(body) => Shape::Prefix("A", body),
            Self::Exists(body) => Shape::Prefix("E", body),
            Self::Until(left, body) if **left == Self::True => Shape::Prefix("<>", body),
            Self::Release(left, body) if **left == Self::False => Shape::Prefix("[]", body),
            Self::And(left, right) => Shape::Infix(left, "/\\", right),
            Self::Or(left, right) => match &**left {
                Self::Not(premise) => Shape::Infix(premise, "->", right),
                _ => Shape::Infix(left, "\\/", right),
            },
            Self::Iff(left, right) => Shape::Infix(left, "<->", right),
            Self::Until(left, right) => Shape::Infix(left, "U", right),
            Self::WeakUntil(left, right) => Shape::Infix(left, "W", right),
            Self::Release(left, right) => Shape::Infix(left, "R", right),
        }
    }
}

fn write(shape: Shape, name: &dyn Fn(usize) -> String, text: &mut String) {
    let (left, connective, right) = match shape {
        Shape::Word(word) => return text.push_str(&word),
        Shape::Prefix(connective, body) => (None, connective, body),
        Shape::Infix(left, connective, right) => (Some(left), connective, right),
    };
    let write_operand = |operand: &Formula, text: &mut String| {
        let shape = operand.shape(name);
        let is_associative = matches!(connective, "/\\" | "\\/");
        let bracketed = matches!(shape, Shape::Infix(_, inner, _) if inner != connective || !is_associative);
        text.extend(bracketed.then_some('('));
        limit::deeper(|| write(shape, name, text));
        text.extend(bracketed.then_some(')'));
    };
    if let Some(left) = left {
        write_operand(left, text);
        text.push(' ');
    }
    text.extend([connective, " "]);
    write_operand(right, text);
}
