#![no_main]

#[allow(dead_code)]
#[path = "../../tests/suite/fuzz_cases.rs"]
mod cases;

libfuzzer_sys::fuzz_target!(|data: &[u8]| cases::translate(data));
