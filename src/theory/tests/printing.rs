use narrowfold_unify::{Op, Sort, Term, Terms};

use super::*;

#[test]
fn terms_look_as_maude_prints_them() {
    let theory = theory(
        "fmod M is pr INT . pr QID . sort S . subsorts Int Qid < S . ops z a : -> S . op g : S S -> S . op f : S -> S .
         op _%_ : S S -> S [assoc comm] . op _;_ : S S -> S . op [_,_] : S S -> S . op <_|_> : S S -> S .
         op i : S -> S [iter] . op u : S S -> S [assoc] . op _#_ : S S -> S [assoc gather (E e)] . endfm",
    );
    let cases = [
        (
            "g(a, a) % i(i(a)) % f(a) % -2 % 3 % s s N:Nat % a % 'b % z % 0",
            "0 % 'b % z % a % s_^2(N:Nat) % 3 % -2 % f(a) % i^2(a) % g(a, a)",
        ),
        ("(a ; z) ; < [ a , z ] | a % a >", "(a ; z) ; < [a, z] | a % a >"),
        ("u(a, u(z, a))", "u(a, z, a)"),
        ("a # z # a", "a # (z # a)"),
        ("Y:S % X:S % A:S", "A:S % X:S % Y:S"),
        ("qid(\"a\\101\\n\")", "qid(\"aA\\n\")"),
    ];
    for (text, expected) in cases {
        assert_eq!(echo(&theory, text, false).unwrap(), expected);
    }
}

#[test]
fn sorts_are_added_only_where_the_kind_is_open() {
    let module = "fmod M is pr NAT . sorts A B . ops 1 n : -> A . op n : -> B .
        op f : A -> A . op f : B -> A . op g : A -> B . endfm";
    assert_reductions(
        module,
        &[("f((n).A)", "f((n).A)"), ("g((n).A)", "g(n)"), ("(1).Nat", "(1).NzNat"), ("(2).Nat", "2")],
    );
}

/// Maude prints `g(a, a, a)` for both, and cannot read that back.
#[test]
fn commas_that_could_belong_to_two_operators_get_parentheses() {
    let module = "fmod M is sort S . op a : -> S . op g : S S -> S . op _,_ : S S -> S [assoc] . endfm";
    assert_reductions(module, &[("g((a, a), a)", "g((a, a), a)"), ("g(a, (a, a))", "g(a, (a, a))")]);
}

#[test]
fn names_constraints_and_unnamed_variables_have_a_spelling() {
    let theory = theory("fmod M is sort Pid . endfm");
    let (mut terms, mut variables) = (theory.terms.clone(), Variables::default());
    let pid = terms.signature().sorts().find("Pid").unwrap();
    variables.push("P", pid);
    let parts = [terms.variable(0, pid), terms.variable(2, pid), terms.name(0, pid)];
    let constraints = [terms.apply(Op::EQUATION, &parts[..2]), terms.apply(Op::DISEQUATION, &parts[1..])];
    let tuple = terms.tuple(&constraints);
    assert_eq!(theory.print(&terms, tuple, &variables), "P:Pid = #2:Pid, #2:Pid =/= pid1:Pid");
    assert_eq!(theory.print_bare(&terms, tuple, &variables), "P = #2, #2 =/= pid1");
}

#[test]
fn only_transcripts_break_lines() {
    let theory = theory(
        "fmod M is sort S . op a : -> S . var X : S . op _;_ : S S -> S [format (d d ++ni --)] . endfm",
    );
    let (mut terms, mut variables) = (theory.terms.clone(), Variables::default());
    let term = theory.parse_term(&mut terms, &mut variables, "term", "a ; X", None).unwrap();
    assert_eq!(theory.print(&terms, term, &variables), "a ; X:S");
    assert_eq!(theory.print_transcript(&terms, term, &variables), "a ;\n  X");
}

fn random_module(random: &mut fastrand::Rng) -> String {
    const NAMES: [&str; 18] = [
        "f",
        "g",
        "_+_",
        "_;_",
        "_,_",
        "__",
        "-_",
        "_!",
        "_-_",
        "[_]",
        "[_,_]",
        "_[_]",
        "<_|_>",
        "_;_;_",
        "if_then_",
        "if_then_else_",
        "|_|",
        "_|_",
    ];
    let mut text = String::from("fmod M is sorts A B . ops a n : -> A [ctor] . ops b n : -> B [ctor] .\n");
    for name in random.choose_multiple(NAMES, 7) {
        let arity = if name.contains('_') { name.matches('_').count() } else { random.usize(1..3) };
        for range in random.choose_multiple(["A", "B"], random.clone().usize(1..3)) {
            let domain: Vec<&str> =
                (0..arity).map(|_| if random.u8(..4) == 0 { "B" } else { range }).collect();
            let mut attributes = String::from("ctor");
            if domain == [range, range] {
                attributes += ["", " assoc", " comm", " assoc comm"][random.usize(..4)];
            }
            if name.contains('_') && random.bool() {
                let letters: Vec<&str> = (0..arity).map(|_| ["e", "E", "&"][random.usize(..3)]).collect();
                attributes +=
                    &format!(" prec {} gather ({})", [0, 20, 41, 121][random.usize(..4)], letters.join(" "));
            }
            text += &format!("op {name} : {} -> {range} [{attributes}] .\n", domain.join(" "));
        }
    }
    text + "endfm\n"
}

fn random_term(random: &mut fastrand::Rng, terms: &mut Terms, sort: Sort, depth: usize) -> Term {
    let signature = Arc::clone(terms.signature());
    let fits = |&op: &Op| {
        let is_constructor =
            signature.is_constructor(op) && signature.kind(op) == signature.sorts().kind(sort);
        is_constructor && (depth > 0 || signature.arity(op) == 0)
    };
    let op = random.choice(signature.ops().filter(fits).collect::<Vec<_>>()).unwrap();
    let domain = &signature.declarations(op)[0].domain;
    let arguments: Vec<Term> =
        domain.iter().map(|&sort| random_term(random, terms, sort, depth - 1)).collect();
    terms.apply(op, &arguments)
}

#[test]
fn random_terms_of_random_grammars_parse_back() {
    for seed in 0..300 {
        let mut random = fastrand::Rng::with_seed(seed);
        let module = random_module(&mut random);
        let theory = theory(&module);
        let (mut terms, mut variables) = (theory.terms.clone(), Variables::default());
        for name in ["A", "B"].repeat(10) {
            let sort = terms.signature().sorts().find(name).unwrap();
            let term = random_term(&mut random, &mut terms, sort, 4);
            let text = theory.print(&terms, term, &variables);
            let parsed = theory.parse_term(&mut terms, &mut variables, "term", &text, None);
            assert_eq!(parsed, Ok(term), "seed {seed}: {text} in\n{module}");
        }
    }
}

#[test]
fn a_printed_module_means_the_same() {
    let original = theory(
        "mod M is including MODEL-CHECKER . pr SET{Nat} * (op _,_ to _&&_ [prec 50]) .
         sorts Pair Range . subsort Range < Pair . op [_,_] : Nat Nat -> Pair [ctor frozen (2)] .
         op _;_ : Pair Pair -> Pair [assoc left id: [0, 0]] . op width : Pair ~> Nat [strat (1 0) memo] .
         vars N M : Nat . cmb [N, M] : Range if N <= M . ceq [size] : width([N, M]) = K:Nat if K:Nat := sd(N, M) .
         rl [N, M] => [M, N] . endm",
    );
    let text = original.print_module("COPY", &rules(&original));
    assert!(text.starts_with("load model-checker\n") && text.contains("including NAT ."), "{text}");
    let copy = theory(&text);
    assert_eq!(
        (rules(&copy), copy.terms.equations().len()),
        (rules(&original), original.terms.equations().len())
    );
    for term in ["width([0, 0] ; [2, 7])", "[1, 2] :: Range", "| 1 && 2 && 1 |", "[1, 2] ; [0, 0]"] {
        assert_eq!(echo(&copy, term, true).unwrap(), echo(&original, term, true).unwrap());
    }
}
