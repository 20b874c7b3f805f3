//! Checks a module text against its imports, and turns it into a part.

use std::sync::Arc;

use narrowfold_unify::{Op, Signature, limit};
use rustc_hash::{FxHashMap, FxHashSet};

use super::module::{Member, Module};
use super::objects::Objects;
use super::omission::Omission;
use super::part::{
    Conclusion, Operator, Part, Pattern, Role, Statement, Subsort, Symbol, resolve_sort, sort_name,
};
use super::prelude;
use super::scope::Scope;
use crate::syntax::{
    DeclaredVariables, Error, Fragment, ModuleText, Node, OperatorText, Phrase, Slot, SortName, SortText,
    StatementAttributes, StatementKind, StatementText, Token, Tree, Variables, name_words, suggest,
};

/// Adds the part for `text` to `module`, which holds its imports.
pub(super) fn compile(text: &ModuleText, module: &mut Module) {
    let mut part = Part::new(text.name.clone(), if text.is_theory { Role::Theory } else { Role::Module });
    part.sorts = text.sorts.iter().map(|sort| Arc::clone(&sort.sort.name)).collect();
    module.yield_to_users_sorts(&part.sorts);
    let mut compiler = Compiler {
        text,
        sorts: module.parts().chain([&part]).flat_map(|part| part.sorts.iter().cloned()).collect(),
        missing: prelude::missing_module(module),
        lost: module.parts().flat_map(|part| part.lost_words.iter().cloned()).collect(),
        part,
        errors: Vec::new(),
        symbols: Symbols::default(),
    };
    compiler.lose(text.unread.iter().map(Token::text));
    compiler.subsorts();
    let identities = compiler.operators();
    module.variables = compiler.variables();
    // The library's declarations are known to be sound, so most of its modules need no grammar.
    if !text.name.source().is_library() || !text.statements.is_empty() || !identities.is_empty() {
        let scope = Scope::new(module.parts().chain([&compiler.part]));
        compiler.errors.extend(scope.errors.iter().cloned());
        identities.into_iter().for_each(|(index, tokens)| compiler.identity(&scope, index, tokens));
        compiler.statements(&scope, &scope.declare_variables(&module.variables));
        module.keep_scope(scope);
    }
    module.report(compiler.errors);
    module.members.push(Member { part: Arc::new(compiler.part), is_incidental: false });
    module.has_own_part = true;
}

/// Names the operators of parsed terms, each once.
#[derive(Default)]
pub(super) struct Symbols(FxHashMap<Op, Arc<Symbol>>);

impl Symbols {
    pub fn pattern(&mut self, signature: &Signature, tree: &Tree<Op>) -> Pattern {
        tree.map(|&op| Arc::clone(self.0.entry(op).or_insert_with(|| Arc::new(Symbol::of(signature, op)))))
    }
}

struct Compiler<'a> {
    text: &'a ModuleText,
    part: Part,
    sorts: FxHashSet<Arc<str>>,
    /// An imported library module that narrowfold lacks. Whatever is unknown may belong to it.
    missing: Option<String>,
    /// The words of faulty or omitted declarations.
    lost: FxHashSet<String>,
    errors: Vec<Error>,
    symbols: Symbols,
}

impl<'a> Compiler<'a> {
    fn lose<'w>(&mut self, names: impl IntoIterator<Item = &'w str>) {
        for word in names.into_iter().flat_map(name_words) {
            self.lost.insert(word.to_owned());
            self.part.lost_words.push(word.to_owned());
        }
    }

    fn warn(&mut self, place: &Token, message: &str) {
        self.part.warnings.push(format!("{}: {message}", place.place()));
    }

    fn is_known(&self, sort: &SortText) -> bool {
        self.sorts.contains(&sort.sort.name)
    }

    /// Reports an unknown sort. If it may belong to an unsupported module, that bars only a
    /// declaration which `adds_terms` to the known sorts.
    fn unknown_sort(&mut self, sort: &SortText, adds_terms: bool) {
        let name = &sort.sort.name;
        let error = Error::at(&sort.place, format!("unknown sort `{name}`"));
        match (&self.missing, prelude::module_with_sort(name)) {
            (Some(missing), _) => {
                self.part.omissions.extend(adds_terms.then(|| Omission::fatal(error, missing)))
            }
            (None, Some(module)) if suggest(name, &self.part.sorts).is_none() => {
                self.errors.push(error.help(format!("add `including {module} .`")));
            }
            (None, _) => self.errors.push(error.suggesting(name, &self.sorts)),
        }
    }

    fn subsorts(&mut self) {
        for (lower, upper) in &self.text.subsorts {
            match (self.is_known(lower), self.is_known(upper)) {
                (true, true) => self.part.subsorts.push(Subsort {
                    lower: Arc::clone(&lower.sort.name),
                    upper: Arc::clone(&upper.sort.name),
                    place: lower.place.through(&upper.place),
                }),
                (false, known) => self.unknown_sort(lower, known),
                (true, false) => self.unknown_sort(upper, false),
            }
        }
    }

    /// Returns the identities that are yet to be parsed, with the indices of their operators.
    fn operators(&mut self) -> Vec<(usize, &'a [Token])> {
        let mut identities = Vec::new();
        for text in &self.text.operators {
            limit::checkpoint();
            let mut places = (1..).zip(&text.domain).chain([(0, &text.range)]);
            let unknown = places
                .find(|(place, sort)| !self.is_known(sort) && !text.attributes.polymorphic.contains(place));
            if let Some((_, sort)) = unknown {
                self.unknown_sort(
                    sort,
                    self.missing.is_some() && self.is_known(&text.range) && !self.is_defined(text),
                );
                self.lose([text.name.as_str()]);
                continue;
            }
            self.check_notation(text);
            let identity = self.constant_identity(text);
            if identity.is_none()
                && (text.attributes.axioms.left_identity || text.attributes.axioms.right_identity)
            {
                identities.push((self.part.operators.len(), &text.identity[..]));
            }
            self.part.operators.push(Operator { identity, ..declaration(text) });
        }
        identities
    }

    /// Whether the module seems to have an equation for the operator.
    fn is_defined(&self, operator: &OperatorText) -> bool {
        let mut equations =
            self.text.statements.iter().filter(|statement| statement.kind == StatementKind::Equation);
        !operator.attributes.constructor
            && equations.any(|equation| {
                let outer = outer_words(left_side(&equation.body));
                name_words(&operator.name).any(|word| outer.contains(&word))
            })
    }

    fn check_notation(&mut self, text: &OperatorText) {
        let (holes, arity, layout) =
            (text.name.matches('_').count(), text.domain.len(), &text.attributes.layout);
        if holes > 0 && holes != arity {
            let message = format!(
                "`{}` has {holes} underscores and {arity} arguments, so it has only its prefix form",
                text.name
            );
            self.warn(&text.place, &message);
        } else if holes > 0 && !layout.gather.is_empty() && layout.gather.len() != arity {
            self.warn(&text.place, "`gather` is ignored, as it needs one letter for each argument");
        }
        if text.attributes.special {
            let error = Error::at(&text.place, format!("`{}` is bound to code inside Maude", text.name));
            self.part.omissions.push(Omission::fatal(error, "`special`"));
        }
    }

    /// The identity, if it is a constant of the operator's own sort and module. That needs no grammar.
    fn constant_identity(&self, text: &OperatorText) -> Option<Pattern> {
        let [name] = &text.identity[..] else { return None };
        let is_meant = |known: &&Operator| {
            name.is(&known.name)
                && known.domain.is_empty()
                && text.domain.iter().all(|text| text.sort == known.range)
        };
        let constant = self.part.operators.iter().rfind(is_meant)?;
        Some(Tree(vec![Node::Apply(Arc::new(constant.symbol()), 0)]))
    }

    fn identity(&mut self, scope: &Scope, index: usize, tokens: &[Token]) {
        let (operator, mut variables) = (&self.part.operators[index], Variables::default());
        let side = if operator.attributes.axioms.left_identity {
            operator.domain.first()
        } else {
            operator.domain.last()
        };
        let kind = side.and_then(|sort| resolve_sort(scope.signature().sorts(), sort));
        match scope.language.parse(
            tokens,
            &[&[Slot::Term(kind)]],
            &DeclaredVariables::default(),
            &mut variables,
        ) {
            Ok(phrase) if variables.len() == 0 && operator.attributes.polymorphic.is_empty() => {
                self.part.operators[index].identity =
                    Some(self.symbols.pattern(scope.signature(), &phrase.terms[0]));
            }
            Ok(_) => self
                .errors
                .push(Error::at_tokens(tokens, "an identity must be a term of one kind, with no variables")),
            Err(error) => match &self.missing {
                Some(missing) => self.part.omissions.push(Omission::fatal(error, missing)),
                None => self.errors.push(error),
            },
        }
    }

    fn variables(&mut self) -> Vec<(String, SortName)> {
        let (mut variables, mut seen) = (Vec::new(), FxHashMap::default());
        for (name, sort) in &self.text.variables {
            if !self.is_known(sort) {
                self.unknown_sort(sort, false);
                self.lost.insert(name.to_string());
            } else if seen.insert(name.text(), &sort.sort).is_some_and(|earlier| *earlier != sort.sort) {
                self.warn(
                    name,
                    &format!("`{name}` is declared again, and has the sort `{}` throughout", sort.sort),
                );
            }
            variables.push((name.to_string(), sort.sort.clone()));
        }
        variables
    }

    fn statements(&mut self, scope: &Scope, declared: &DeclaredVariables) {
        let objects = Objects::new(scope.signature()).filter(|_| self.text.has_objects);
        for text in &self.text.statements {
            if text.kind == StatementKind::Rule && !self.text.allows_rules {
                self.warn(&text.keyword, "a rule belongs in a `mod`, not in a functional module");
            }
            let mut variables = Variables::default();
            let mut parse =
                |tokens: &[Token]| scope.language.parse(tokens, &[text.shape()], declared, &mut variables);
            let parsed = parse(&text.body).map(|phrase| (phrase, text.attributes.clone())).or_else(|error| {
                let retried = (text.whole.len() > text.body.len()).then(|| parse(&text.whole).ok()).flatten();
                retried.map(|phrase| (phrase, StatementAttributes::default())).ok_or(error)
            });
            match parsed {
                Ok((mut phrase, attributes)) => {
                    if let Some(objects) = objects.as_ref().filter(|_| !attributes.verbatim)
                        && let Err(reason) = objects.complete(&mut phrase, &mut variables)
                    {
                        self.warn(
                            &text.keyword,
                            &format!("as in Maude, the objects here are not completed: {reason}"),
                        );
                    }
                    self.statement(scope.signature(), text, attributes, &phrase, &variables);
                }
                Err(error) => self.reject(scope, declared, text, error),
            }
        }
    }

    fn reject(&mut self, scope: &Scope, declared: &DeclaredVariables, text: &StatementText, error: Error) {
        let is_lost = |token: &Token| self.lost.contains(token.text());
        let error = match error.place() {
            Some(place) => text.attribute_error(place).unwrap_or(error),
            None => Error::at(&text.keyword, "this statement is empty"),
        };
        let Some(missing) = &self.missing else {
            // A faulty declaration has its own error, which this one would only echo.
            let is_echo = error.place().is_some_and(is_lost)
                && !scope.language.has_word(error.place().map_or("", Token::text));
            return self.errors.extend((!is_echo).then_some(error));
        };
        let (signature, left) = (scope.signature(), left_side(&text.body));
        let parsed = scope.language.parse(left, &[&[Slot::Term(None)]], declared, &mut Variables::default());
        let defined: Option<Vec<Op>> = match (parsed, left) {
            _ if text.attributes.nonexec && text.kind != StatementKind::Rule => return,
            _ if text.kind != StatementKind::Equation => None,
            (Ok(phrase), _) => phrase.terms[0].0.last().and_then(Node::operator).map(|&op| vec![op]),
            (_, [name, ..]) if outer_words(left).len() == 1 && !name.is("(") => {
                Some(signature.ops().filter(|&op| name.is(signature.name(op))).collect())
            }
            _ => left
                .iter()
                .any(|token| is_lost(token) && !scope.language.has_word(token.text()))
                .then(Vec::new),
        };
        let operators =
            defined.map(|ops| ops.into_iter().map(|op| Arc::new(Symbol::of(signature, op))).collect());
        self.part.omissions.push(Omission { operators, ..Omission::fatal(error, missing) });
    }

    fn statement(
        &mut self,
        signature: &Signature,
        text: &StatementText,
        mut attributes: StatementAttributes,
        phrase: &Phrase,
        variables: &Variables,
    ) {
        if text.kind != StatementKind::Rule && !attributes.nonexec {
            match execution_fault(text, phrase, variables) {
                Some(_) if self.text.is_theory => attributes.nonexec = true,
                Some(error) => return self.errors.push(error),
                None => {}
            }
        }
        let (sorts, mut pattern) =
            (signature.sorts(), |tree: &Tree<Op>| self.symbols.pattern(signature, tree));
        let conclusion = match text.kind {
            StatementKind::Equation => Conclusion::Equals(pattern(&phrase.terms[1])),
            StatementKind::Rule => Conclusion::RewritesTo(pattern(&phrase.terms[1])),
            StatementKind::Membership => Conclusion::HasSort(sort_name(sorts, phrase.sorts[0])),
        };
        let left = pattern(&phrase.terms[0]);
        let conditions = phrase
            .conditions
            .iter()
            .map(|fragment| fragment.map(&mut pattern, |&sort| sort_name(sorts, sort)))
            .collect();
        let variables =
            variables.iter().map(|(name, sort)| (name.to_owned(), sort_name(sorts, sort))).collect();
        self.part.statements.push(Statement {
            place: text.keyword.clone(),
            attributes,
            variables,
            left,
            conclusion,
            conditions,
        });
    }
}

fn declaration(text: &OperatorText) -> Operator {
    Operator {
        name: text.name.clone(),
        place: text.place.clone(),
        domain: text.domain.iter().map(|sort| sort.sort.clone()).collect(),
        range: text.range.sort.clone(),
        attributes: text.attributes.clone(),
        identity: None,
    }
}

/// The tokens before the first `=` outside parentheses.
fn left_side(body: &[Token]) -> &[Token] {
    let mut depth = 0;
    let equals = body.iter().position(|token| {
        depth += token.nesting();
        depth == 0 && token.is("=")
    });
    &body[..equals.unwrap_or(body.len())]
}

/// The tokens outside parentheses.
fn outer_words(tokens: &[Token]) -> Vec<&str> {
    let mut depth = 0;
    let is_outer = |token: &&Token| {
        depth += token.nesting();
        depth == 0 && !token.is(")")
    };
    tokens.iter().filter(is_outer).map(Token::text).collect()
}

/// Why an equation or membership cannot be used from left to right.
fn execution_fault(text: &StatementText, phrase: &Phrase, variables: &Variables) -> Option<Error> {
    if phrase.conditions.iter().any(|fragment| matches!(fragment, Fragment::Rewrite(..))) {
        return Some(Error::at(&text.keyword, "only a rule may have `=>` in its condition"));
    }
    let mut bound: FxHashSet<usize> = phrase.terms[0].variables().collect();
    let mut unbound = None;
    for fragment in &phrase.conditions {
        unbound =
            unbound.or(fragment.subjects().flat_map(Tree::variables).find(|index| !bound.contains(index)));
        bound.extend(fragment.pattern().into_iter().flat_map(Tree::variables));
    }
    let mut on_the_right = phrase.terms[1..].iter().flat_map(Tree::variables);
    let name = variables.name(unbound.or(on_the_right.find(|index| !bound.contains(index)))?)?;
    let is_use = |token: &&Token| {
        token.text().strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with(':'))
    };
    let error = Error::at(
        text.body.iter().find(is_use).unwrap_or(&text.keyword),
        format!("the variable `{name}` has no value here"),
    );
    Some(error.help("bind it on the left or with `:=`, or mark the statement `[nonexec]`"))
}
