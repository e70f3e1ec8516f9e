//! What holds for the C interface as a whole. Each store's own C tests run from its test folder.

use std::fs;

use xtask::header::GENERATED;
use xtask::host::{self, Program};
use xtask::shell::{files, run};

#[test]
fn generated_headers_and_the_reference_are_current() {
    for header in &GENERATED {
        let committed = fs::read_to_string(header.path()).unwrap();
        let current = committed.replace("\r\n", "\n") == header.generate().unwrap();
        assert!(
            current,
            "{:?} is stale: run `cargo xtask header`",
            header.path()
        );
    }
}

#[test]
fn each_header_compiles_alone_as_c99_and_cpp() {
    let headers = [
        files("include", "h").unwrap(),
        files("include/compat", "h").unwrap(),
    ];
    let has_cpp = host::has_cpp();
    for header in headers.concat() {
        for (cpp, language) in [(false, "c"), (true, "c++")] {
            if has_cpp || !cpp {
                let mut compiler = host::compiler(cpp).unwrap();
                compiler.args(["-pedantic", "-fsyntax-only", "-x", language]);
                run(compiler.arg(&header)).unwrap();
            }
        }
    }
}

#[test]
fn simulator_works_from_c() {
    Program::new("sim", &["tests/c/sim.c"]).test().unwrap();
}

#[test]
fn handles_open_after_a_warm_reset() {
    Program::new("warm_reset", &["tests/c/warm_reset.c"])
        .test()
        .unwrap();
}

#[test]
fn every_declared_function_is_called_by_a_c_test() {
    let text_of = |folders: &[&str], extensions: &[&str]| -> String {
        let pairs = folders
            .iter()
            .flat_map(|f| extensions.iter().map(move |e| (f, e)));
        let paths = pairs.flat_map(|(folder, extension)| files(folder, extension).unwrap());
        paths
            .map(|path| fs::read_to_string(path).unwrap())
            .collect()
    };
    let headers = text_of(&["include", "include/compat"], &["h"]);
    let tests = text_of(&["tests/c"], &["c", "cpp", "h"]);
    let declarations = headers
        .lines()
        .filter(|line| line.starts_with(char::is_alphabetic));
    let names: Vec<&str> = declarations
        .filter_map(|line| line.split_once('(')?.0.rsplit([' ', '*']).next())
        .collect();
    assert!(names.contains(&"EE_Init") && names.contains(&"nvk_sim_flash_new"));
    for name in names {
        assert!(
            tests.contains(&format!("{name}(")),
            "no C test calls {name}"
        );
    }
}
