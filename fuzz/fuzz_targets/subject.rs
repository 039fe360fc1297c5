//! Fuzzes the subject that `EXTRA_FUZZ` names. One program serves them all, as each would take minutes to build.

#![no_main]

use std::sync::LazyLock;

use extra_fuzz::Subject;
use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};

static SUBJECT: LazyLock<Subject> = LazyLock::new(|| {
    let name = std::env::var("EXTRA_FUZZ").unwrap_or_default();
    Subject::named(&name).expect("EXTRA_FUZZ must be langfile, script, kind, lr or peg")
});

fuzz_target!(
    // SAFETY: the fuzzer has not started a thread yet. Two runs can only be compared if the clock stands still.
    init: unsafe { std::env::set_var("SOURCE_DATE_EPOCH", "0") },
    |case: &[u8]| SUBJECT.check(case)
);

fuzz_mutator!(|buffer: &mut [u8], length: usize, most: usize, seed: u32| {
    match extra_fuzz::mutate(*SUBJECT, &buffer[..length], seed).filter(|case| case.len() <= most) {
        Some(case) => {
            buffer[..case.len()].copy_from_slice(&case);
            case.len()
        }
        None => fuzzer_mutate(buffer, length, most),
    }
});
