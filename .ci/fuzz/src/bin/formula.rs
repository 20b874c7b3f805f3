//! A formula, checked on a system of three states that has every form of atom.

#![no_main]

use std::sync::LazyLock;

use narrowfold::{Direction, Question, Spec};
use narrowfold_fuzz::ask;

const MODULE: &str = "mod ROOM is
  including MODEL-CHECKER .
  protecting STRING .
  sort Room .
  subsort Room < State .
  ops empty read written : -> Room [ctor] .
  rl [reader-in] : empty => read .
  rl [writer-in] : empty => written .
  rl [leave] : read => empty .

  ops reading writing : -> Prop [ctor] .
  ops inside waiting : Nat -> Prop [ctor] .
  op _says_ : Nat String -> Prop [ctor] .
  op fair : -> Formula .
  op exclusive : Room -> Bool .
  op holds : Room Nat -> Bool .
  var R : Room .
  var N : Nat .
  eq read |= reading = true .
  eq written |= writing = true .
  eq read |= inside(s N) = true .
  eq fair = [] <> reading .
  eq exclusive(R) = R =/= read .
  eq holds(R, N) = N > 1 .
endm";

static SPEC: LazyLock<Spec> = LazyLock::new(|| Spec::parse("room.maude", MODULE).expect("a valid module"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(formula) = std::str::from_utf8(bytes) else { return };
    let question = Question::new().init("empty").formula(formula).search(Direction::Forward).threads(1);
    let spec = &*SPEC;
    ask(|| Ok(spec.check(&question)?.to_text(false)));
});
