use super::*;

fn complaint(text: &str) -> String {
    try_theory(text).expect_err(text).to_string()
}

#[test]
fn each_fault_is_named_with_its_place_and_fix() {
    let cases: [(&str, &[&str]); 24] = [
        ("rl idle => buzy .", &["2:12", "did you mean `busy`?"]),
        ("rl idle => busy\nrl busy => idle .", &["2:12", "period is missing"]),
        ("sort U\nop u : -> U .", &["2:6", "period is missing"]),
        ("op c : -> Stat .", &["2:11", "did you mean `State`?"]),
        ("op c : -> Nat .", &["including NAT"]),
        ("rl X:Stat => idle .", &["did you mean `State`?"]),
        ("rl idle => t .", &["kind `[State]`", "kind `[T]`"]),
        ("rl idle => f(idle, busy) .", &["`,` cannot come here", "op f : State -> State"]),
        ("rl idle => f(idle .", &["`)` is missing"]),
        ("rl idle * idle * busy => idle .", &["`(idle * idle) * busy`", "`idle * (idle * busy)`"]),
        ("rl idle => idle *busy .", &["`* busy`"]),
        ("rl idle => busy if true .", &["`crl`"]),
        ("eq idle = busy [owsie] .", &["did you mean `owise`?"]),
        ("eq f(idle) = X:State .", &["2:14", "`X` has no value"]),
        ("ceq idle = busy if idle => busy .", &["only a rule"]),
        ("op g : State -> State [assoc] .", &["two arguments"]),
        ("op g : State State -> State [asoc] .", &["did you mean `assoc`?"]),
        ("op g : State State -> State [id: t] .", &["kind `[State]`"]),
        ("op _*_ : State State -> State [comm] .", &["other attributes at test.maude:1"]),
        ("ceq idle = busy .", &["`if`"]),
        ("op _and_ : Bool Bool -> Bool .", &["2:4", "other attributes at <library>"]),
        ("op g : T -> T [ditto] .", &["`ditto` needs"]),
        ("subsorts State < T < State .", &["cycle"]),
        ("pr LIST{State} .", &["unknown view `State`"]),
    ];
    for (line, expected) in cases {
        let text = complaint(&format!(
            "mod M is sorts State T . ops idle busy : -> State . op t : -> T . op f : State -> State . \
             op _*_ : State State -> State .\n{line}\nendm"
        ));
        assert!(expected.iter().all(|part| text.contains(part)), "{line}\n{text}");
        assert_eq!(text.matches("error:").count(), 1, "{text}");
    }
}

#[test]
fn faults_of_whole_modules_are_named() {
    for (text, expected) in [
        ("", "no module"),
        ("mod M is sort S .", "`endm`"),
        ("mod M is sort S .\nmod N is endm", "`endm`"),
        ("mdo M is sort S . endm", "did you mean `mod`?"),
        ("mod M is endm\nsort S .", "belong between"),
        ("mod M is pr M . endm", "imports itself"),
        (
            "fmod A is sort S . op f : S -> Bool . eq f(X:S) = X:S == X:S . endfm
              fmod B is pr A . op _==_ : S S -> Bool . endfm",
            "no meaning in `B`",
        ),
        ("mod M is pr LIST . endm", "needs a view"),
        ("mod M is pr TRIV . endm", "cannot import the theory"),
        ("mod M is pr LIST{Nat<} . endm", "needs `TRIV`"),
        ("view V from TRIV to NAT is sort Elt to Natt . endv", "did you mean `Nat`?"),
        (
            "view V from TOTAL-ORDER to BOOL is sort Elt to Bool . endv",
            "no operator `_<=_ : Bool Bool -> Bool`",
        ),
        ("mod M is *** (note\nendm", "never closed"),
    ] {
        assert!(complaint(text).contains(expected), "{}", complaint(text));
    }
}

#[test]
fn every_error_is_reported_once_and_none_is_echoed() {
    let text = complaint(
        "mod A is sort S . op a : -> S .
           op f : Missing -> S .
           rl f(a) => a .
           rl a => one .
           rl a => two .
         endm
         mod B is inc A . rl f(a) => a .
           rl a => three .
         endm",
    );
    let lines: Vec<&str> = text.split("test.maude:").skip(1).map(|rest| &rest[..1]).collect();
    assert_eq!(lines, ["2", "4", "5", "8"]);
}

#[test]
fn input_past_a_limit_is_refused() {
    let module =
        |line: String| complaint(&format!("mod M is pr NAT . op _?_ : Nat Nat -> Nat . {line} . endm"));
    assert!(module(format!("rl 0 => {}", "9".repeat(100_001))).contains("at most 100000 digits"));
    assert!(module(format!("pr {}NAT{}", "(".repeat(9999), ")".repeat(9999))).contains("nest at most"));
    assert!(module(format!("sort {}S{}", "S{".repeat(9999), "}".repeat(9999))).contains("nest at most"));
    assert!(module(format!("rl 0 => {}0", "0 ? ".repeat(9999))).contains("too ambiguous"));
}

#[test]
fn damaged_text_never_panics() {
    let original = "fth T is sort E . op _<_ : E E -> Bool . op c : -> E [pconst] . endfth
        view V from T to NAT is sort E to Nat . var X : E . op X < Y:E to term Y:Nat > X . op c to 0 . endv
        fmod P { X :: T } is sort P { X } . op <_,_> : X$E X$E -> P { X } [ comm ] . eq < X$c , X$c > = < X$c , X$c > . endfm
        ( omod O is pr P { V } * ( sort P { V } to Q , op <_,_> : Nat Nat -> P { V } to _&_ [ prec 3 ] ) + QID .
          class C | a : Nat , b : [ Q ] . msg m : Oid ~> Msg . vars N M : Nat . op _;_ : Q Q -> Q [ assoc id: ( 0 & 0 ) ] .
          crl [ r ] : m ( O:Oid ) < O:Oid : C | a : N > => < O:Oid : C | b : N & s_^2 ( M ) > if M := ( 1 ) .Nat /\\ N : NzNat
            [ print \"é\" N ] . cmb N & M : Q if 'a =/= qid ( \"b\" ) . endom )
        set include BOOL off . \n load model-checker \n ( red 1 . ) select O . ***( x ) eof";
    assert_eq!(theory(original).rules.len(), 1);
    let (words, mut accepted): (Vec<&str>, usize) =
        (original.split(' ').filter(|word| !word.is_empty()).collect(), 0);
    for seed in 0..1500 {
        let (mut random, mut damaged) = (fastrand::Rng::with_seed(seed), words.clone());
        for _ in 0..random.usize(1..4) {
            let (place, word) = (random.usize(..damaged.len()), words[random.usize(..words.len())]);
            match random.u8(..7) {
                0 | 1 => damaged[place] = word,
                2 | 3 => damaged.insert(place, word),
                4 | 5 if damaged.len() > 1 => drop(damaged.remove(place)),
                _ => damaged.truncate(place + 1),
            }
        }
        match try_theory(&damaged.join(" ")) {
            Ok(theory) => accepted += usize::from(!theory.print_module("COPY", &rules(&theory)).is_empty()),
            Err(error) => assert!(error.to_string().starts_with("error: "), "seed {seed}"),
        }
    }
    assert!((1..750).contains(&accepted), "{accepted}");
}
