//! A line of options, such as `Pid=a,b mutex`, and then a CafeOBJ specification to translate.

#![no_main]

use narrowfold::Question;
use narrowfold_fuzz::{ask, read, self_contained};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((options, text)) = self_contained(bytes).and_then(|text| text.split_once('\n')) else { return };
    let Some(spec) = read("input.cafe", text) else { return };
    let question = options.split_whitespace().fold(Question::new(), |question, option| {
        if option.contains('=') { question.instantiate(option) } else { question.invariant(option) }
    });
    ask(|| Ok(spec.translate(&question)?.to_string()));
});
