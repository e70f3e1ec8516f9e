//! The C tests and examples.

use xtask::host::Program;

#[test]
fn calls() {
    Program::new("ee_calls", &["tests/c/ee_calls.c"])
        .test()
        .unwrap();
}

#[test]
fn a_region_without_a_spare_line() {
    Program::new("ee_every_line", &["tests/c/ee_every_line.c"])
        .test()
        .unwrap();
}

#[test]
fn ring() {
    Program::new("ee_ring", &["tests/c/ee_ring.c"])
        .test()
        .unwrap();
}

#[test]
fn rings_by_handle() {
    Program::new("ring_calls", &["tests/c/ring_calls.c"])
        .test()
        .unwrap();
}

#[test]
fn misuse() {
    Program::new("ee_misuse", &["tests/c/ee_misuse.c"])
        .test()
        .unwrap();
}

#[test]
fn macros() {
    Program::new("ee_macros", &["tests/c/ee_macros.c"])
        .test()
        .unwrap();
}

#[test]
fn demo() {
    let printed = Program::new("ee_power_cuts", &["c_examples/ee_power_cuts.c"])
        .test()
        .unwrap();
    assert!(
        printed.contains("967 values right, 0 programs, 0 erases"),
        "{printed}"
    );
}
