#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| vcpkg_lint::invariants::build_file(
    ".gitlab-ci.yml",
    bytes
));
