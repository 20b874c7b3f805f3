//! Carries parts from one vocabulary into another: the work behind renamings, parameters and views.

use std::sync::Arc;

use narrowfold_unify::{Op, Signature, limit};
use rustc_hash::FxHashMap;

use super::module::{Inclusion, Member, Module};
use super::omission::Omission;
use super::part::{Conclusion, Operator, Part, Pattern, Role, Statement, Subsort, Symbol};
use crate::syntax::{Layout, Node, SortName, Tree};

/// What an operator becomes.
#[derive(Clone, Debug)]
pub(super) enum Target {
    Name(String, Layout),
    /// A term whose variable `i` stands for argument `i`.
    Term(Pattern),
}

/// What a parameter becomes in names such as `List{X}`.
pub(super) struct Binding {
    pub parameter: String,
    pub argument: String,
    /// The argument is a view to another theory, so the parameter stays: `List{View}{X}`.
    pub stays_free: bool,
}

#[derive(Default)]
pub(super) struct Translation<'a> {
    pub sorts: FxHashMap<Arc<str>, Arc<str>>,
    pub bindings: Vec<Binding>,
    /// The signature that the keys of `operators` belong to.
    pub signature: Option<&'a Signature>,
    pub operators: FxHashMap<Op, Target>,
    pub labels: FxHashMap<String, String>,
    /// Theories become the parameter with this name.
    pub parameter: Option<&'a str>,
}

impl Translation<'_> {
    pub fn module(&self, module: &Module) -> Module {
        let mut translated = module.outline();
        let members: Vec<Member> = module.members.iter().map(|member| self.member(member)).collect();
        let image = |part: &Arc<Part>| Some(Arc::clone(&members[module.position(part)?].part));
        for Inclusion { name, parts } in &module.inclusions {
            let parts = parts.iter().filter_map(image).collect();
            translated.inclusions.push(Inclusion { name: name.clone(), parts });
        }
        members.into_iter().for_each(|member| translated.add(member));
        translated
    }

    pub fn member(&self, member: &Member) -> Member {
        let part = self.part(&member.part);
        match part == *member.part {
            true => member.clone(),
            false => Member { part: Arc::new(Part { is_verbatim: false, ..part }), is_incidental: false },
        }
    }

    fn part(&self, part: &Part) -> Part {
        let subsort = |Subsort { lower, upper, place }: &Subsort| Subsort {
            lower: self.sort(lower),
            upper: self.sort(upper),
            place: place.clone(),
        };
        let omission = |omission: &Omission| Omission {
            operators: omission
                .operators
                .as_ref()
                .map(|symbols| symbols.iter().map(|symbol| self.symbol(symbol)).collect()),
            error: omission.error.clone(),
        };
        Part {
            origin: part.origin.clone(),
            role: match (self.parameter, &part.role) {
                (Some(name), Role::Theory) => Role::Parameter(name.to_owned()),
                (_, role) => role.clone(),
            },
            is_verbatim: part.is_verbatim,
            sorts: part.sorts.iter().map(|sort| self.sort(sort)).collect(),
            subsorts: part.subsorts.iter().map(subsort).collect(),
            operators: part.operators.iter().map(|operator| self.operator(operator)).collect(),
            statements: part.statements.iter().map(|statement| self.statement(statement)).collect(),
            omissions: part.omissions.iter().map(omission).collect(),
            lost_words: part.lost_words.clone(),
            warnings: part.warnings.clone(),
        }
    }

    pub fn sort(&self, name: &Arc<str>) -> Arc<str> {
        match self.sorts.get(name) {
            Some(renamed) => Arc::clone(renamed),
            None if name.ends_with('}') => self.bind(name).into(),
            None => Arc::clone(name),
        }
    }

    pub fn sort_name(&self, sort: &SortName) -> SortName {
        SortName { name: self.sort(&sort.name), is_kind: sort.is_kind }
    }

    /// `name` with the arguments in place of the parameters in its braces.
    fn bind(&self, name: &str) -> String {
        let (mut result, mut start) = (String::new(), 0);
        // For each open brace, the parameters inside it that stay free.
        let mut open: Vec<Vec<&str>> = Vec::new();
        for (offset, mark) in name.match_indices(['{', ',', '}']) {
            let word = &name[start..offset];
            match (self.bindings.iter().find(|binding| binding.parameter == word), open.last_mut()) {
                (Some(binding), Some(free)) if mark != "{" => {
                    result.push_str(&binding.argument);
                    free.extend(binding.stays_free.then_some(word));
                }
                _ => result.push_str(word),
            }
            result.push_str(mark);
            if mark == "{" {
                open.push(Vec::new());
            } else if let Some(free) = open.pop_if(|_| mark == "}").filter(|free| !free.is_empty()) {
                result.push_str(&format!("{{{}}}", free.join(",")));
            }
            start = offset + 1;
        }
        limit::charge(result.len() as u64);
        result + &name[start..]
    }

    pub fn target(&self, symbol: &Symbol) -> Option<&Target> {
        self.operators.get(&symbol.resolve(self.signature?)?)
    }

    /// A constant such as `empty{X}` follows the parameters as a sort does.
    fn operator_name(&self, name: &str, arity: usize, target: Option<&Target>) -> String {
        match target {
            Some(Target::Name(renamed, _)) => renamed.clone(),
            _ if arity == 0 && !name.starts_with('{') => self.bind(name),
            _ => name.to_owned(),
        }
    }

    fn operator(&self, operator: &Operator) -> Operator {
        let (target, mut attributes) = (self.target(&operator.symbol()), operator.attributes.clone());
        if let Some(Target::Name(_, layout)) = target {
            attributes.layout = layout.clone();
        }
        Operator {
            name: self.operator_name(&operator.name, operator.domain.len(), target),
            place: operator.place.clone(),
            domain: operator.domain.iter().map(|sort| self.sort_name(sort)).collect(),
            range: self.sort_name(&operator.range),
            attributes,
            identity: operator.identity.as_ref().map(|identity| self.pattern(identity)),
        }
    }

    fn symbol(&self, symbol: &Arc<Symbol>) -> Arc<Symbol> {
        Arc::new(match &**symbol {
            Symbol::Polymorph(plain) => Symbol::Polymorph(self.symbol(plain)),
            Symbol::SortTest(sort) => Symbol::SortTest(self.sort(sort)),
            Symbol::Operator { name, domain, range } => Symbol::Operator {
                name: self.operator_name(name, domain.len(), self.target(symbol)),
                domain: domain.iter().map(|sort| self.sort(sort)).collect(),
                range: self.sort(range),
            },
        })
    }

    pub fn pattern(&self, pattern: &Pattern) -> Pattern {
        let mut result = Tree(Vec::with_capacity(pattern.0.len()));
        for node in &pattern.0 {
            limit::checkpoint();
            if let Node::Apply(symbol, arity) = node
                && let Some(Target::Term(template)) = self.target(symbol)
            {
                let (end, places) = (result.0.len(), result.terms_before(result.0.len(), *arity));
                for piece in &template.0 {
                    match piece {
                        Node::Variable(index) => result.0.extend_from_within(places[*index].clone()),
                        other => result.0.push(other.clone()),
                    }
                }
                result.0.drain(places.first().map_or(end, |first| first.start)..end);
            } else {
                result.0.push(node.map(|symbol| self.symbol(symbol)));
            }
        }
        result
    }

    fn statement(&self, statement: &Statement) -> Statement {
        let mut attributes = statement.attributes.clone();
        attributes.label = attributes.label.map(|label| self.labels.get(&label).cloned().unwrap_or(label));
        let (pattern, sort) =
            (|pattern: &Pattern| self.pattern(pattern), |sort: &SortName| self.sort_name(sort));
        Statement {
            place: statement.place.clone(),
            attributes,
            variables: statement.variables.iter().map(|(name, own)| (name.clone(), sort(own))).collect(),
            left: pattern(&statement.left),
            conclusion: match &statement.conclusion {
                Conclusion::Equals(right) => Conclusion::Equals(pattern(right)),
                Conclusion::RewritesTo(right) => Conclusion::RewritesTo(pattern(right)),
                Conclusion::HasSort(own) => Conclusion::HasSort(sort(own)),
            },
            conditions: statement.conditions.iter().map(|fragment| fragment.map(pattern, sort)).collect(),
        }
    }
}
