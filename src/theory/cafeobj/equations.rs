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
use crate::theory::part::{Conclusion, Operator, Statement, Symbol, resolve_sort, sort_name};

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
            && let Some(found) = resolve_sort_name(sorts, sort.trim_start_matches('?'))
            && let Some(sort) = resolve_sort(
                scope.signature().sorts(),
                &SortName { name: found, is_kind: sort.starts_with('?') },
            )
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

/// The equations that `statement` comes to. They are several if it is `X X = X` for an operator
/// with an identity: as it stands, that would rewrite the identity for ever.
pub(super) fn terminating(module: &Module, statement: Statement) -> Vec<Statement> {
    let signature = module.scope().signature();
    let ([Node::Variable(0), Node::Variable(0), top @ Node::Apply(symbol, 2)], Conclusion::Equals(right)) =
        (&statement.left.0[..], &statement.conclusion)
    else {
        return vec![statement];
    };
    let (sorts, union) = (signature.sorts(), symbol.resolve(signature));
    let mut operators = module.parts().flat_map(|part| &part.operators);
    let identity = operators
        .find(|operator| operator.symbol().resolve(signature) == union)
        .and_then(|operator| operator.identity.as_ref()?.0.last()?.operator()?.resolve(signature));
    let is_plain = right.0 == [Node::Variable(0)] && statement.conditions.is_empty();
    let Some((identity, sort)) =
        identity.zip(resolve_sort(sorts, &statement.variables[0].1)).filter(|_| is_plain)
    else {
        return vec![statement];
    };
    // An element is a variable of a sort that lacks the identity, or else any other operator's term.
    let is_proper =
        |&own: &Sort| sorts.leq(own, sort) && !sorts.leq(signature.declarations(identity)[0].range, own);
    let of_sorts = sorts.maximal(sorts.component(sort).iter().copied().filter(is_proper));
    let mut elements: Vec<(Vec<Sort>, Option<Op>)> =
        of_sorts.into_iter().map(|own| (vec![own], None)).collect();
    for op in signature.ops().filter(|&op| op != identity && Some(op) != union) {
        let declaration = &signature.declarations(op)[0];
        let is_own = module
            .parts()
            .last()
            .is_some_and(|part| part.operators.iter().any(|own| own.name == signature.name(op)));
        let may_build = signature.is_constructor(op)
            || (is_own && declaration.domain.iter().all(|&own| sorts.kind(own) != sorts.kind(sort)));
        if may_build && sorts.leq(declaration.range, sort) && !is_proper(&declaration.range) {
            elements.push((declaration.domain.clone(), Some(op)));
        }
    }
    let equation = |(domain, op): (Vec<Sort>, Option<Op>)| {
        let call = op.map(|op| Node::Apply(Arc::new(Symbol::of(signature, op)), domain.len()));
        let element: Vec<_> = (0..domain.len()).map(Node::Variable).chain(call).collect();
        Statement {
            variables: domain
                .iter()
                .zip(1..)
                .map(|(&own, number)| (format!("X{number}"), sort_name(sorts, own)))
                .collect(),
            left: Tree([&element[..], &element, std::slice::from_ref(top)].concat()),
            conclusion: Conclusion::Equals(Tree(element)),
            ..statement.clone()
        }
    };
    elements.into_iter().map(equation).collect()
}

/// The equation for `idem` beside `assoc`, where Maude has no such attribute.
pub(super) fn idempotence(operator: &Operator) -> Statement {
    Statement {
        place: operator.place.clone(),
        attributes: StatementAttributes::default(),
        variables: vec![(String::from("X"), operator.range.clone())],
        left: Tree(vec![Node::Variable(0), Node::Variable(0), Node::Apply(Arc::new(operator.symbol()), 2)]),
        conclusion: Conclusion::Equals(Tree(vec![Node::Variable(0)])),
        conditions: Vec::new(),
    }
}
