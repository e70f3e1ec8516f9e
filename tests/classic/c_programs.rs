//! The C tests.

use xtask::host::Program;

#[test]
fn calls() {
    Program::new("classic_calls", &["tests/c/classic_calls.c"])
        .test()
        .unwrap();
}
