use super::*;

#[test]
fn a_module_has_its_own_rules_before_those_it_imports() {
    let text = "mod A is sort S . ops a b c : -> S . rl [old] : a => b . endm
                mod B is including A . rl [new] : a => c . endm";
    let theory = Library::from_text("file", text).unwrap().theory(None).unwrap();
    let rules: Vec<String> = theory.rules.iter().map(|rule| theory.print_rule(&theory.terms, rule)).collect();
    assert_eq!(rules, ["rl [new] : a => c .", "rl [old] : a => b ."]);
}
