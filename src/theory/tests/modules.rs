use super::*;
use crate::syntax::Item;
use crate::theory::prelude;

#[test]
fn a_module_has_its_own_rules_before_those_it_imports() {
    let theory = theory(
        "mod A is sort S . ops a b c d : -> S . rl a => b . endm
         mod B is including A . rl a => c . endm
         mod C is including B + A . rl a => d . endm",
    );
    assert_eq!(rules(&theory), ["rl a => d .", "rl a => b .", "rl a => c ."]);
    assert_eq!(
        (theory.rules[1].source.module.as_str(), theory.rules[1].source.place.as_str()),
        ("A", "test.maude:1")
    );
}

#[test]
fn every_library_module_and_view_is_sound() {
    let library = Library::default();
    for name in prelude::names(false) {
        let theory = library.theory(Some(name)).unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_eq!(theory.warnings, [""; 0], "{name}");
    }
    for name in prelude::names(true) {
        let Some(Item::View(view)) = prelude::find(name, true) else { panic!("{name} cannot be read") };
        Library::default().enter_view(*view).unwrap();
    }
    assert_eq!(library.warnings(), [""; 0]);
}

#[test]
fn the_containers_compute() {
    let module =
        "fmod M is pr LIST{Nat} + SET{Qid} . pr MAP{String, Int} * (op _,_ to _&&_, op empty to none) .
        pr ARRAY{Int, Nat0} * (op empty to blank) . endfm";
    let cases = [
        ("reverse(append(1 2, front(3 4))) tail(5 6)", "3 2 1 6"),
        ("size(1 2 3) + last(4 5) + head(6 7)", "14"),
        ("occurs(2, 1 2 3) and not occurs(4, 1 2 3)", "true"),
        ("intersection(('a, 'b, 'c), union('b, ('c, 'd)))", "'b, 'c"),
        ("| delete('a, insert('b, ('a, 'b, 'c, 'c))) |", "2"),
        ("'a psubset ('a, 'b) and not ('a, 'b) psubset ('a, 'b)", "true"),
        ("insert(\"a\", -3, (\"a\" |-> 1) && (\"b\" |-> 2))[\"a\"]", "-3"),
        ("((\"a\" |-> 1) && (\"a\" |-> 2))[\"a\"]", "undefined"),
        ("insert(1, 0, 1 |-> 2 ; 2 |-> 3)", "2 |-> 3"),
        ("(1 |-> 2)[7]", "0"),
    ];
    assert_reductions(module, &cases);
    let sorting =
        [("sort(3 1 4 1 5 9 2 6)", "1 1 2 3 4 5 6 9"), ("makeList(makeSet(filterOut(3 2 1 3, 2)))", "1 3")];
    assert_reductions("fmod M is pr SORTABLE-LIST-AND-SET{Nat<} . endfm", &sorting);
}

#[test]
fn views_map_operators_to_operators_and_to_terms() {
    let fold = "fth MONOID is sort M . op e : -> M . op _*_ : M M -> M [assoc] . eq e * A:M = A:M [nonexec] . endfth
        view Sum from MONOID to NAT is sort M to Nat . op e to 0 . op _*_ to _+_ . endv
        view Backward from MONOID to STRING is sort M to String . vars A B : M . op e to term \"\" . op A * B to term B + A . endv
        view Monoid from TRIV to MONOID is sort Elt to M . endv
        fmod FOLD{X :: MONOID} is pr LIST{Monoid}{X} . op fold : List{Monoid}{X} -> X$M .
          eq fold(nil) = e . eq fold(A:X$M L:List{Monoid}{X}) = A:X$M * fold(L:List{Monoid}{X}) . endfm";
    assert_reductions(
        &format!("{fold} fmod M is pr FOLD{{Sum}} . endfm"),
        &[("fold(2 3 4 L:List{Monoid}{Sum})", "9 + fold(L:List{Monoid}{Sum})")],
    );
    let renamed = format!("{fold} fmod M is pr FOLD{{Backward}} * (op fold to join) . endfm");
    assert_reductions(&renamed, &[("join(\"a\" \"b\" \"c\")", "\"cba\"")]);
}

#[test]
fn parameters_pass_through_modules_and_views() {
    let module = "fmod PAIR{X :: TRIV, Y :: TRIV} is sort Pair{X,Y} . op <_;_> : X$Elt Y$Elt -> Pair{X,Y} .
          op nothing{X} : -> Pair{X,Y} . endfm
        view Pair{X :: TRIV, Y :: TRIV} from TRIV to PAIR{X, Y} is sort Elt to Pair{X,Y} . endv
        fmod SWAP{X :: TRIV, Y :: TRIV} is pr PAIR{X, Y} + PAIR{Y, X} . op swap : Pair{X,Y} -> Pair{Y,X} .
          eq swap(< A:X$Elt ; B:Y$Elt >) = < B:Y$Elt ; A:X$Elt > . eq swap(nothing{X}) = nothing{Y} . endfm
        fth POINTED is inc TRIV . op point : -> Elt [pconst] . endfth
        view Seven from POINTED to NAT is sort Elt to Nat . op point to term 7 . endv
        fmod GET{X :: POINTED} is op get : -> X$Elt . eq get = X$point . endfm
        fmod M is pr LIST{Pair{Nat, Qid}} + SWAP{Nat, Qid} + GET{Seven} . endfm";
    assert_reductions(
        module,
        &[("swap(head(< get ; 'a > nothing{Nat}))", "< 'a ; 7 >"), ("swap(nothing{Nat})", "nothing{Qid}")],
    );
}

#[test]
fn an_instance_reached_by_two_paths_is_there_once() {
    let theory = theory(
        "mod CELL{X :: TRIV} is sort Cell{X} . op cell : X$Elt -> Cell{X} . rl [stay] : cell(E:X$Elt) => cell(E:X$Elt) . endm
         mod ROW{Y :: TRIV} is inc CELL{Y} . endm
         mod M is inc ROW{Nat} + CELL{Nat} . endm",
    );
    assert_eq!(rules(&theory), ["rl [stay] : cell(E:Nat) => cell(E:Nat) ."]);
}

#[test]
fn objects_keep_their_subclass_and_other_attributes() {
    let module = "omod M is pr QID . subsort Qid < Oid . class Lamp | uses : Nat, lit : Bool . class Torch | cells : Nat .
        subclass Torch < Lamp . op use : Object -> Object . var O : Oid . var N : Nat .
        eq use(< O : Lamp | uses : N >) = < O : Lamp | lit : N < 9 > . endom";
    let cases = [
        (
            "use(< 'a : Torch | cells : 2, uses : 5, lit : false >)",
            "< 'a : Torch | uses : 5, lit : true, cells : 2 >",
        ),
        ("< 'a : Lamp | >", "< 'a : Lamp | none >"),
    ];
    assert_reductions(module, &cases);
}

#[test]
fn an_object_that_changes_its_class_is_left_as_written() {
    let theory = theory("omod M is class A . class B . rl < O:Oid : A | > => < O:Oid : B | > . endom");
    assert_eq!(rules(&theory), ["rl (< O:Oid : A | none >) => (< O:Oid : B | none >) ."]);
    assert!(theory.warnings[0].contains("changes its class"));
}

/// Here Maude would merge the two sorts, and `N:Nat` would also stand for the built-in numbers.
#[test]
fn a_users_nat_gains_nothing_from_the_model_checker() {
    let own = theory(
        "fmod OWN is sorts Nat Bool State . ops tt ff : -> Bool . op 0 : -> Nat . op s : Nat -> Nat . endfm
         mod M is pr OWN . inc MODEL-CHECKER . endm",
    );
    assert!(own.terms.positive_sort().is_none() && echo(&own, "{S:State, 'rule}", false).is_ok());
    assert_reductions("mod M is inc MODEL-CHECKER . op n : -> Nat . eq n = 1 + 1 . endm", &[("n", "2")]);
}

#[test]
fn users_may_replace_library_modules() {
    let module = "set include BOOL off .
        fmod BOOL is sort Bool . ops true false : -> Bool . op not_ : Bool -> Bool . eq not true = true . endfm
        fmod M is pr BOOL . endfm";
    assert_reductions(module, &[("not true", "true")]);
    assert_reductions("fmod NAT is sort Nat . endfm fmod M is pr INT . endfm", &[("1 + 1", "2")]);
}

#[test]
fn a_new_definition_reaches_the_modules_that_import_it() {
    let library = Library::from_text(
        "test.maude",
        "fmod A is pr NAT . op n : -> Nat . eq n = 1 . endfm fmod B is pr A . endfm
         fmod A is pr NAT . op n : -> Nat . eq n = 2 . endfm",
    );
    assert_eq!(echo(&library.unwrap().theory(Some("B")).unwrap(), "n", true).unwrap(), "2");
}

const REFLECTIVE: &str = "mod M is pr META-LEVEL . sort S . ops a b : -> S [ctor] . ops depth twice plain : S -> Nat .
    op quote : S -> Term . eq quote(X:S) = upTerm(X:S) .
    eq depth(X:S) = downTerm(quote(X:S), 0) . eq twice(X:S) = 2 * depth(X:S) . eq plain(X:S) = 1 . rl a => b . endm";

#[test]
fn an_unsupported_import_bars_only_what_depends_on_it() {
    let theory = theory(REFLECTIVE);
    assert_eq!((echo(&theory, "plain(a)", true).unwrap().as_str(), theory.rules.len()), ("1", 1));
    for term in ["depth(a)", "twice(a)", "quote(a)", "upTerm(a)"] {
        let error = echo(&theory, term, true).unwrap_err();
        assert!(error.is_unsupported() && error.to_string().contains("META-LEVEL"), "{error}");
    }
}

#[test]
fn a_module_is_refused_if_its_behaviour_needs_an_unsupported_feature() {
    for addition in [
        "crl b => a if twice(a) > 1 .",
        "rl b => downTerm('a.S, a) .",
        "op boxed : Term -> S .",
        "subsort Term < S .",
        "ceq a = b if depth(a) > 0 .",
        "inc SATISFACTION . subsort S < State . op p : -> Prop . eq a |= p = depth(a) > 0 .",
        "pr LIST{Float} .",
    ] {
        let library =
            Library::from_text("test.maude", &format!("{REFLECTIVE} mod N is inc M . {addition} endm"))
                .unwrap();
        assert!(library.theory(Some("M")).is_ok());
        assert!(library.theory(Some("N")).unwrap_err().is_unsupported(), "{addition}");
    }
}

#[test]
fn a_strategy_module_keeps_its_rules() {
    let theory = theory(
        "smod M is sort S . op a : -> S . strat go @ S . sd go := stay ! . rl [stay] : a => a . endsm",
    );
    assert_eq!(rules(&theory), ["rl [stay] : a => a ."]);
}
