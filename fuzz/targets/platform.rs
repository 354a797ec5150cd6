#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| vcpkg_lint::invariants::platform(text));
