//! Modules for tests, written in the prefix fragment of Maude's language, so that one text serves
//! this crate, Maude, and the message of a failure. The comparison with Maude shares this folder.

pub mod random;

use narrowfold_unify::{Axioms, Equation, Signature, Sort, SortsBuilder, Substitution, Term, Terms};

pub const EXCLUSIVE_OR: &str = "sorts Atom Sum . subsort Atom < Sum . op a : -> Atom . op b : -> Atom . \
    op 0 : -> Sum . op h : Sum -> Atom . op x : Sum Sum -> Sum [assoc comm] . \
    eq x(X:Sum, 0) = X:Sum [variant] . eq x(X:Sum, X:Sum) = 0 [variant] . \
    eq x(X:Sum, X:Sum, Y:Sum) = Y:Sum [variant] .";

pub const ABELIAN_GROUP: &str = "sorts G . op a : -> G . op b : -> G . op 0 : -> G . op i : G -> G . \
    op p : G G -> G [assoc comm] . eq p(X:G, 0) = X:G [variant] . eq p(X:G, i(X:G)) = 0 [variant] . \
    eq p(X:G, i(X:G), Y:G) = Y:G [variant] . eq i(i(X:G)) = X:G [variant] . eq i(0) = 0 [variant] . \
    eq p(i(X:G), i(Y:G)) = i(p(X:G, Y:G)) [variant] . eq p(i(p(X:G, Y:G)), Y:G) = i(X:G) [variant] . \
    eq i(p(i(X:G), Y:G)) = p(X:G, i(Y:G)) [variant] . \
    eq p(i(X:G), i(Y:G), Z:G) = p(i(p(X:G, Y:G)), Z:G) [variant] . \
    eq p(i(p(X:G, Y:G)), Y:G, Z:G) = p(i(X:G), Z:G) [variant] .";

pub const ENCRYPTION: &str = "sorts Key Text . subsort Key < Text . op k : -> Key . op l : -> Key . \
    op m : -> Text . op c : Text Text -> Text [comm] . op e : Key Text -> Text . op d : Key Text -> Text . \
    eq d(K:Key, e(K:Key, X:Text)) = X:Text [variant] . eq e(K:Key, d(K:Key, X:Text)) = X:Text [variant] .";

pub const VENDING: &str = "sorts Coin Money Item Bag . subsort Coin < Money . subsort Money < Bag . \
    subsort Item < Bag . op none : -> Money . op q : -> Coin . op dollar : -> Coin . op apple : -> Item . \
    op u : Money Money -> Money [assoc comm id: none] . op u : Bag Bag -> Bag [assoc comm id: none] . \
    op box : Bag -> Item . eq u(q, q, q, q, B:Bag) = u(dollar, B:Bag) [variant] .";

pub const COUNTERS: &str = "sorts Zero Positive Count . subsort Zero < Count . subsort Positive < Count . \
    op 0 : -> Zero . op s : Count -> Positive [iter] . op p : Count -> Count . \
    op n : Count -> Count . op g : Count Count -> Count [comm] . eq p(s(X:Count)) = X:Count [variant] . \
    eq n(0) = s(0) [variant] . eq n(P:Positive) = 0 [variant] . eq g(X:Count, X:Count) = X:Count [variant] .";

/// Theories with finitely many variants, by name.
pub const VARIANT_THEORIES: [(&str, &str); 5] = [
    ("exclusive-or", EXCLUSIVE_OR),
    ("abelian group", ABELIAN_GROUP),
    ("encryption", ENCRYPTION),
    ("vending", VENDING),
    ("counters", COUNTERS),
];

pub type Problem = Vec<(Term, Term)>;

pub struct World {
    pub text: String,
    pub terms: Terms,
    /// The variables that have been read, by index.
    names: Vec<String>,
}

impl World {
    pub fn new(text: &str) -> Self {
        let statements: Vec<Vec<&str>> = text.split(" .").map(|s| s.split_whitespace().collect()).collect();
        let mut sorts = SortsBuilder::default();
        for statement in &statements {
            match statement[..] {
                ["sorts", ref names @ ..] => names.iter().for_each(|name| _ = sorts.sort(name)),
                ["subsort", lower, "<", upper] => {
                    assert!(sorts.subsort(sorts.find(lower).unwrap(), sorts.find(upper).unwrap()));
                }
                _ => {}
            }
        }
        let (mut signature, mut identities) = (Signature::new(sorts.build()), Vec::new());
        for statement in &statements {
            let ["op", name, ":", ref rest @ ..] = statement[..] else { continue };
            let arrow = rest.iter().position(|&word| word == "->").unwrap();
            let sort = |name: &str| signature.sorts().find(name).unwrap();
            let (domain, range) =
                (Vec::from_iter(rest[..arrow].iter().map(|s| sort(s))), sort(rest[arrow + 1]));
            let words = Vec::from_iter(rest[arrow + 2..].iter().map(|word| word.trim_matches(['[', ']'])));
            let has = |word: &str| words.contains(&word);
            let op = signature.declare(name, &domain, range, has("ctor"));
            signature.attributes_mut(op).axioms = Axioms {
                assoc: has("assoc"),
                comm: has("comm"),
                idem: has("idem"),
                iter: has("iter"),
                left_identity: has("id:") && !has("right"),
                right_identity: has("id:") && !has("left"),
            };
            identities.extend(has("id:").then(|| (op, words[words.len() - 1])));
        }
        let mut world = Self { text: text.to_owned(), terms: Terms::new(signature), names: Vec::new() };
        for (op, identity) in identities {
            let identity = world.read(identity);
            world.terms.set_identity(op, identity);
        }
        let mut equations = Vec::new();
        for statement in statements.iter().filter(|statement| statement.first() == Some(&"eq")) {
            let text = statement[1..].join(" ");
            let (left, right) = text.trim_end_matches(" [variant]").split_once(" = ").unwrap();
            let mut equation = Equation::new(world.read(left), world.read(right));
            equation.variant = text.ends_with("[variant]");
            equations.push(equation);
            world.forget_variables();
        }
        world.terms.define(equations, Vec::new());
        world
    }

    /// Numbers the variables of the next terms from 0 again.
    pub fn forget_variables(&mut self) {
        self.names.clear();
    }

    pub fn read(&mut self, mut text: &str) -> Term {
        let term = self.read_prefix(&mut text);
        assert_eq!(text, "");
        term
    }

    fn read_prefix(&mut self, text: &mut &str) -> Term {
        let (head, rest) = text.split_at(text.find(['(', ',', ')']).unwrap_or(text.len()));
        let (head, mut arguments) = (head.trim(), Vec::new());
        *text = rest;
        if text.starts_with('(') {
            while let Some(rest) = text.strip_prefix(['(', ',']) {
                *text = rest;
                arguments.push(self.read_prefix(text));
            }
            *text = &text[1..];
        }
        if let Some((_, sort)) = head.split_once(':') {
            let index = self.names.iter().position(|name| name == head).unwrap_or(self.names.len());
            self.names.extend((index == self.names.len()).then(|| head.to_owned()));
            return self.terms.variable(index, self.sort(sort));
        }
        let ((name, count), signature) = (head.split_once('^').unwrap_or((head, "")), self.terms.signature());
        let op =
            signature.ops().find(|&op| signature.name(op) == name).unwrap_or_else(|| panic!("no {head}"));
        match count.parse::<u64>() {
            Ok(count) => self.terms.iterate(op, &count.into(), arguments[0]),
            Err(_) => self.terms.apply(op, &arguments),
        }
    }

    fn sort(&self, name: &str) -> Sort {
        let sorts = self.terms.signature().sorts();
        let sort = sorts.find(name.trim_matches(['[', ']', '`'])).unwrap_or_else(|| panic!("no {name}"));
        if name.contains('[') { sorts.kind(sort) } else { sort }
    }

    pub fn show(&self, term: Term) -> String {
        let (terms, signature) = (&self.terms, self.terms.signature());
        if let Some(index) = terms.variable_index(term) {
            return format!("X{index}:{}", signature.sorts().name(terms.sort(term)));
        }
        let mut text = signature.name(terms.op(term)).to_owned();
        if terms.axioms(term).iter && terms.small_iterations(term) != Some(1) {
            text += &format!("^{}", terms.iterations(term));
        }
        let arguments = Vec::from_iter(terms.arguments(term).iter().map(|&argument| self.show(argument)));
        if arguments.is_empty() { text } else { format!("{text}({})", arguments.join(", ")) }
    }

    pub fn show_problem(&self, problem: &[(Term, Term)]) -> String {
        let equations = problem.iter().map(|&(a, b)| format!("{} =? {}", self.show(a), self.show(b)));
        Vec::from_iter(equations).join(" /\\ ")
    }

    pub fn variables(&mut self, problem: &[(Term, Term)]) -> Vec<Term> {
        let all = self.terms.tuple(&Vec::from_iter(problem.iter().flat_map(|&(a, b)| [a, b])));
        self.terms.variables(all).to_vec()
    }

    /// The tuple of the values of `variables`: one substitution is an instance of another when its row is.
    pub fn row(&mut self, variables: &[Term], substitution: &Substitution) -> Term {
        let all = self.terms.tuple(variables);
        self.terms.substitute(all, substitution)
    }

    /// Whether `row` gives `variables` values of their sorts that solve `problem`.
    pub fn solves(&mut self, problem: &[(Term, Term)], variables: &[Term], row: Term) -> bool {
        let terms = &mut self.terms;
        let pairs = || variables.iter().zip(terms.arguments(row));
        let is_sorted = pairs().all(|(&variable, &value)| terms.has_sort(value, terms.sort(variable)));
        let substitution = pairs().map(|(&x, &value)| (terms.variable_index(x).unwrap(), value)).collect();
        let mut value = |side: Term| {
            let instance = terms.substitute(side, &substitution);
            terms.reduce(instance)
        };
        is_sorted && problem.iter().all(|&(a, b)| value(a) == value(b))
    }
}
