//! The C tests and examples.

use xtask::host::{self, Program};
use xtask::shell::run;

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

#[test]
fn settings() {
    Program::new("settings_calls", &["tests/c/settings_calls.c"])
        .test()
        .unwrap();
}

#[test]
fn urgent_writes() {
    Program::new("ee_urgent", &["tests/c/ee_urgent.c"])
        .test()
        .unwrap();
}

#[test]
fn cpp_settings() {
    if !host::has_cpp() {
        return eprintln!("skipped: no C++ compiler");
    }
    let source = "tests/c/settings_syntax.cpp";
    Program::new("settings_syntax", &["-pedantic", source])
        .run()
        .unwrap();
    for (object, reason) in [
        ("&first", "not its address"),
        ("Owner()", "trivially copyable"),
    ] {
        let mut compiler = host::compiler(true).unwrap();
        compiler.args(["-Iinclude/compat", "-fsyntax-only", source]);
        let refusal = run(compiler.arg(format!("-DREFUSED={object}"))).unwrap_err();
        assert!(format!("{refusal:#}").contains(reason), "{refusal:#}");
    }
}

#[test]
fn settings_example() {
    let printed = Program::new("settings_upgrade", &["c_examples/settings_upgrade.c"])
        .run()
        .unwrap();
    let expected = [
        "v1: unnamed, gain 1.00, 0 cycles",
        "v2: pump 7, gain 1.25, 5000000000 cycles, metric 1, limit 80",
        "v1: pump 7, gain 1.25, 5000000001 cycles",
        "v2: pump 7, gain 1.25, 5000000001 cycles, metric 1, limit 95",
    ];
    assert!(printed.lines().eq(expected), "{printed}");
}

#[test]
fn power_failure_example() {
    let printed = Program::new("stm32_pvd", &["c_examples/stm32_pvd.c"])
        .run()
        .unwrap();
    assert_eq!(printed.trim(), "1000 power failures, no second lost");
}

#[test]
fn a_log_without_a_spare_line() {
    Program::new("ee_full_log", &["tests/c/ee_full_log.c"])
        .test()
        .unwrap();
}
