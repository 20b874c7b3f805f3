//! Parses CafeOBJ's equations. Each side is parsed by itself, since `=` is also an operator.

use std::sync::Arc;

use narrowfold_unify::{Op, Sort, limit};

use super::modules::resolve_sort_name;
use crate::syntax::cafeobj::EquationText;
use crate::syntax::{
    DeclaredVariables, Error, Fragment, Node, Slot, SortName, StatementAttributes, Token, Tree, Variables,
};
use crate::theory::compile::Symbols;
use crate::theory::module::Module;
use crate::theory::part::{Conclusion, Operator, Statement, Symbol, sort_name};

/// What the words of one equation mean.
#[derive(Clone)]
pub(super) struct Vocabulary<'a> {
    module: &'a Module,
    declared: DeclaredVariables,
}

impl<'a> Vocabulary<'a> {
    pub fn new(module: &'a Module, variables: &[(String, SortName)]) -> Self {
        Self { module, declared: module.scope().declare_variables(variables) }
    }

    /// A variable written `X:Sort` stays declared for later calls.
    pub fn parse(
        &mut self,
        tokens: &[Token],
        kind: Option<Sort>,
        variables: &mut Variables,
    ) -> Result<Tree<Op>, Error> {
        let plain: Vec<Token> = tokens.iter().filter_map(|token| self.unqualified(token)).collect();
        let plain = if plain.is_empty() { tokens } else { &plain };
        let language = &self.module.scope().language;
        Ok(language.parse(plain, &[&[Slot::Term(kind)]], &self.declared, variables)?.terms.remove(0))
    }

    /// `X` for `X:Sort`, `nil` for `nil.LIST`, and nothing for the `:Sort` after a parenthesis.
    fn unqualified(&mut self, token: &Token) -> Option<Token> {
        let (scope, text, start) = (self.module.scope(), token.text(), token.range().start);
        let prefix = |length: usize| Some(Token::new(token.source(), start..start + length));
        if scope.language.has_word(text) || text.starts_with('"') {
            return Some(token.clone());
        }
        let sorts = self.module.parts().flat_map(|part| &part.sorts);
        if let Some((name, sort)) = text.rsplit_once(':')
            && let Some(sort) =
                resolve_sort_name(sorts, sort).and_then(|sort| scope.signature().sorts().find(&sort))
        {
            self.declared.insert(name.to_owned(), sort);
            return prefix(name.len()).filter(|_| !name.is_empty());
        }
        match text.split_once('.') {
            Some((word, module))
                if scope.language.has_word(word) && module.starts_with(char::is_alphabetic) =>
            {
                prefix(word.len())
            }
            _ => Some(token.clone()),
        }
    }
}

/// The statements for `equations`, which belong to the last part of `module`.
pub(super) fn parse_equations(module: &Module, equations: &[EquationText]) -> Result<Vec<Statement>, Error> {
    let (vocabulary, mut symbols) = (Vocabulary::new(module, &module.variables), Symbols::default());
    let (mut statements, mut errors) = (Vec::new(), Vec::new());
    for text in equations.iter().filter(|text| !text.attributes.nonexec) {
        limit::charge(vocabulary.declared.len() as u64);
        match parse_equation(vocabulary.clone(), &mut symbols, text) {
            Ok(statement) => statements.push(statement),
            Err(error) => errors.push(error),
        }
    }
    Error::join(errors).map(|()| statements)
}

fn parse_equation(
    mut vocabulary: Vocabulary,
    symbols: &mut Symbols,
    text: &EquationText,
) -> Result<Statement, Error> {
    let (module, mut variables) = (vocabulary.module, Variables::default());
    let signature = module.scope().signature();
    let left = vocabulary.parse(&text.left, None, &mut variables)?;
    let Some(&top) = left.0.last().and_then(Node::operator) else {
        return Err(Error::at_tokens(
            &text.left,
            "the left side of an equation must have an operator on top",
        ));
    };
    let bound = variables.len();
    let right = vocabulary.parse(&text.right, Some(signature.kind(top)), &mut variables)?;
    let mut conditions = Vec::new();
    if !text.condition.is_empty() {
        let condition = vocabulary.parse(&text.condition, signature.sorts().find("Bool"), &mut variables)?;
        conditions.push(Fragment::Holds(symbols.pattern(signature, &condition)));
    }
    if let Some(name) = variables.name(bound) {
        let error = Error::at(&text.place, format!("the variable `{name}` has no value here"));
        return Err(error.help("bind it on the left, or mark the equation `[:nonexec]:`"));
    }
    if let ([first @ Node::Variable(_), second, _], [only]) = (&left.0[..], &right.0[..])
        && first == second
        && first == only
        && conditions.is_empty()
    {
        let mut operators = module.parts().flat_map(|part| &part.operators);
        let is_meant = |operator: &&Operator| operator.symbol().resolve(signature) == Some(top);
        conditions.extend(operators.find(is_meant).and_then(is_not_identity));
    }
    Ok(Statement {
        place: text.place.clone(),
        attributes: text.attributes.clone(),
        variables: variables
            .iter()
            .map(|(name, sort)| (name.to_owned(), sort_name(signature.sorts(), sort)))
            .collect(),
        left: symbols.pattern(signature, &left),
        conclusion: Conclusion::Equals(symbols.pattern(signature, &right)),
        conditions,
    })
}

/// The equation for `idem` beside `assoc`, where Maude has no such attribute.
pub(super) fn idempotence(operator: &Operator) -> Statement {
    Statement {
        place: operator.place.clone(),
        attributes: StatementAttributes::default(),
        variables: vec![(String::from("X"), operator.range.clone())],
        left: Tree(vec![Node::Variable(0), Node::Variable(0), Node::Apply(Arc::new(operator.symbol()), 2)]),
        conclusion: Conclusion::Equals(Tree(vec![Node::Variable(0)])),
        conditions: is_not_identity(operator).into_iter().collect(),
    }
}

/// The condition that keeps `X X = X` from rewriting the identity for ever.
fn is_not_identity(operator: &Operator) -> Option<Fragment<Tree<Arc<Symbol>>, SortName>> {
    let domain = vec![Arc::clone(&operator.range.name); 2];
    let unequal = Symbol::Operator { name: String::from("_=/=_"), domain, range: "Bool".into() };
    let mut nodes = operator.identity.clone()?.0;
    nodes.insert(0, Node::Variable(0));
    nodes.push(Node::Apply(Arc::new(Symbol::Polymorph(Arc::new(unequal))), 2));
    Some(Fragment::Holds(Tree(nodes)))
}
