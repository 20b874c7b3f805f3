use super::*;

/// The formula with each atom in angle quotes, or the marked text and message of the error.
fn parsed(text: &str, is_atom: impl Fn(&str) -> bool) -> Result<String, String> {
    let mut names = Vec::new();
    let error = |span: Range<usize>, message: String| format!("{}: {message}", &text[span]);
    let mut atom = |span: Range<usize>| {
        if !is_atom(&text[span.clone()]) {
            return Err(error(span, "no such atom".into()));
        }
        names.push(&text[span]);
        Ok(Formula::Atom(names.len() - 1))
    };
    let formula = parse_formula(text, &mut atom, &error)?;
    Ok(formula.display(&|atom| format!("‹{}›", names[atom])))
}

fn refusal(text: &str) -> String {
    parsed(text, |name| NAMES.contains(&name)).unwrap_err()
}

#[test]
fn precedences_are_those_of_maude() {
    for (plain, bracketed) in [
        (r"~ p /\ q \/ t", r"((~ p) /\ q) \/ t"),
        (r"p \/ q /\ t", r"p \/ (q /\ t)"),
        (r"p /\ q U t \/ p", r"(p /\ q) U (t \/ p)"),
        ("[] p U O q", "([] p) U (O q)"),
        ("p U q -> t R p", "(p U q) -> (t R p)"),
        ("p -> q => t", "p -> (q => t)"),
        ("p <-> q -> t", "p <-> (q -> t)"),
        ("p |-> q -> t W p", "([] (p -> <> q)) -> (t W p)"),
        ("p <=> q", "[] (p <-> q)"),
        (r"A <> p \/ E [] q", r"(A (<> p)) \/ (E ([] q))"),
        ("true U false", "<> False"),
    ] {
        assert_eq!(formula(plain), formula(bracketed), "{plain}");
    }
}

#[test]
fn what_maude_finds_ambiguous_is_refused() {
    assert_eq!(refusal("p U q R t"), "R: ambiguous formula: write `(p U q) R r` or `p U (q R r)`");
    assert!(refusal("p -> q <-> t").contains("ambiguous"));
    assert_eq!(formula("p <-> q <-> t"), formula("p <-> (q <-> t)"));
}

#[test]
fn atoms_keep_their_brackets_strings_and_words() {
    for atom in [
        "in-order(x : y : nil)",
        "p1 is critical",
        "(a) in cs",
        "f(R, W U A)",
        r#"says " \") U (""#,
        "a->b",
        "A is done",
        "E",
        "R(x)",
        "[0, idle] waits",
        "é`(ü",
    ] {
        let text = format!("[] ({atom} -> ~ {atom}) U {atom}");
        assert_eq!(parsed(&text, |name| name == atom), Ok(text.replace(atom, &format!("‹{atom}›"))));
    }
}

#[test]
fn spaces_may_be_left_out_where_no_name_is_in_the_way() {
    for (tight, spaced) in [
        ("[]<>p", "[] <> p"),
        ("[](p->q)", "[] (p -> q)"),
        (r"~p/\~~(q)\/t", r"~ p /\ ~ ~ q \/ t"),
        ("(p)-><>[]q U t", "p -> <> [] q U t"),
        ("A[](p|->E<>q)", "A [] (p |-> E <> q)"),
        ("p<->O(q)", "p <-> O q"),
        ("~True", "~ True"),
    ] {
        assert_eq!(formula(tight), formula(spaced), "{tight}");
    }
    assert_eq!(parsed("~a->b", |name| name == "a->b"), Ok("~ ‹a->b›".into()));
}

#[test]
fn errors_mark_the_place() {
    assert_eq!(refusal("[] (p -> q"), "(: this `(` is never closed");
    assert_eq!(refusal("p)"), "): this `)` closes nothing");
    assert_eq!(refusal("(p]"), "]: expected `)`, found `]`");
    assert_eq!(refusal(r"p /\"), ": expected a formula");
    assert_eq!(refusal("p -> -> q"), "->: expected a formula before `->`");
    assert_eq!(refusal("A []~typo"), "typo: no such atom");
}

#[test]
fn limits_refuse_depth_but_not_breadth() {
    for deep in
        ["~".repeat(9000) + "p", "(".repeat(9000) + "p" + &")".repeat(9000), "p -> ".repeat(9000) + "p"]
    {
        assert!(refusal(&deep).ends_with("the formula is nested deeper than the limit of 500"));
    }
    assert!(refusal(&" ".repeat(2 << 20)).contains("longer than the limit"));
    let broad = formula(&(r"[] p /\ ".repeat(50_000) + "[] q"));
    assert_eq!(broad.as_invariant().map(|invariant| invariant.atoms()), Some(vec![0, 1]));
}

#[test]
fn random_text_never_panics() {
    let mut rng = Rng::with_seed(1);
    let pieces = [
        "p", "q", " ", " ", "(", ")", "[]", "<>", "~", "->", r"/\", "U", "A", "O", "\"", "`", "é", ",", "\\",
        "True",
    ];
    let mut accepted = 0;
    for _ in 0..50_000 {
        let text: String = (0..rng.usize(..9)).map(|_| pieces[rng.usize(..pieces.len())]).collect();
        accepted += usize::from(parsed(&text, |name| NAMES.contains(&name)).is_ok());
    }
    assert!(accepted > 500, "{accepted}");
}

#[test]
fn a_printed_formula_parses_back() {
    let mut rng = Rng::with_seed(2);
    let lassos = Graph::new(&[(0, &[1, 2]), (1, &[2, 0]), (2, &[0])]);
    for _ in 0..500 {
        let original = random_formula(&mut rng, 4, false);
        let reread = formula(&show(&original));
        for lasso in lassos.lassos(0, 4, &[]) {
            assert_eq!(lassos.satisfies(&reread, &lasso, 0), lassos.satisfies(&original, &lasso, 0));
        }
    }
}

#[test]
fn formulas_are_classified_by_their_normal_form() {
    let classes = |text| (formula(text).is_linear(), formula(text).is_universal());
    assert_eq!(classes("A [] <> p"), (true, true));
    assert_eq!(classes("[] (E O p -> A <> q)"), (false, true));
    assert_eq!(classes("A <> p -> q"), (false, false));
    assert_eq!(classes("A <> p <-> q"), (false, false));
    assert_eq!(formula("p -> ~ ~ q U t").negated_atoms(), [0]);
    assert_eq!(formula("A [] A O p").without_quantifiers(), formula("[] O p"));
    assert!(formula("p U O q").uses_next() && !formula("p U q").uses_next());
    assert_eq!(formula("~ E <> p").as_invariant(), Some(formula("~ p")));
    assert_eq!(formula("[] (p -> O q)").as_invariant(), None);
    assert_eq!(formula("p <-> ~ q").evaluate_now(&|atom| atom == 0), Some(true));
}
