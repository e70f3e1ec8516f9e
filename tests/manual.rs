//! The manual's snippets build, and its links lead somewhere. `cargo xtask firmware cmake` builds
//! the CMake and Make snippets.

use std::fs;
use std::path::PathBuf;

use xtask::host::{self, Program};
use xtask::manual;
use xtask::shell::{run, scratch, stem};

/// Without GCC's extensions. A field that is left out means the default.
const AS_CPP20: &str = "-xc++ -std=c++20 -pedantic-errors -Wno-missing-field-initializers";

fn saved(name: &str, code: &str) -> PathBuf {
    let source = scratch("manual").unwrap().join(name);
    fs::write(&source, code).unwrap();
    source
}

/// In its own language, and as C++20.
fn compile(name: &str, language: &str, code: &str) -> Result<(), String> {
    let source = saved(&format!("{name}.{language}"), code);
    for (is_cpp, options) in [(language == "cpp", ""), (true, AS_CPP20)] {
        if !is_cpp || host::has_cpp() {
            let mut compiler = host::compiler(is_cpp).unwrap();
            compiler.args(options.split_whitespace());
            compiler
                .args(["-Iinclude/compat", "-Iports", "-c"])
                .arg(&source);
            run(compiler.arg("-o").arg(source.with_extension("o")))
                .map_err(|why| why.to_string())?;
        }
    }
    Ok(())
}

#[test]
fn every_snippet_is_built() {
    let (doc_tested, mut outcomes) = (include_str!("../src/lib.rs"), Vec::new());
    for page in manual::pages().unwrap() {
        let name = stem(&page);
        for (number, (language, code)) in manual::blocks(&page).unwrap().iter().enumerate() {
            match (language.as_str(), name.as_str()) {
                ("c" | "cpp", _) => {
                    outcomes.push(compile(&format!("{name}-{number}"), language, code))
                }
                ("rust", _) => assert!(doc_tested.contains(&format!("/{name}.md")), "{name}"),
                ("cmake", "linking") | ("make", "stm32cube") | ("sh" | "text", _) => {}
                _ => panic!("nothing builds the {language:?} snippet of {name}"),
            }
        }
    }
    assert!(outcomes.len() >= 8);
    let failures = Vec::from_iter(outcomes.into_iter().filter_map(Result::err));
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn the_driver_and_the_blocks_make_one_program() {
    let [driver, blocks] = ["i2c", "txn"].map(|page| {
        let snippets = manual::snippets(format!("docs/{page}.md"), "c").unwrap();
        saved(&format!("{page}-set-up.c"), &snippets[0])
            .display()
            .to_string()
    });
    Program::new("txn_manual", &["tests/c/txn_manual.c", &driver, &blocks])
        .test()
        .unwrap();
}

#[test]
fn the_readmes_program_prints_what_it_says() {
    let source = saved("first.c", &manual::snippets("README.md", "c").unwrap()[0]);
    let printed = Program::new("first", &[&source.display().to_string()]).run();
    let expected = &manual::snippets("README.md", "text").unwrap()[0];
    assert_eq!(&printed.unwrap(), expected);
}

#[test]
fn the_recipes_keep_values_through_cuts() {
    let snippets = manual::snippets("docs/recipes.md", "c").unwrap();
    let source = saved("recipes.c", &snippets.concat()).display().to_string();
    Program::new("recipes", &["tests/c/recipes.c", &source])
        .test()
        .unwrap();
}

fn anchor(heading: &str) -> String {
    let kept = heading
        .trim_start_matches('#')
        .trim()
        .to_lowercase()
        .replace(' ', "-");
    kept.replace(|c: char| !c.is_alphanumeric() && c != '-' && c != '_', "")
}

#[test]
fn the_readme_lists_every_page() {
    let readme = include_str!("../README.md");
    let mut names = Vec::from_iter(manual::pages().unwrap().iter().map(|page| stem(page)));
    names.retain(|name| name != "README" && !readme.contains(&format!("(docs/{name}.md)")));
    assert!(names.is_empty(), "{names:?}");
}

#[test]
fn every_link_resolves() {
    for page in manual::pages().unwrap() {
        let name = stem(&page);
        let text = fs::read_to_string(&page).unwrap();
        let links = text
            .split("](")
            .skip(1)
            .map(|rest| rest.split_once(')').unwrap().0);
        for link in links.filter(|link| !link.starts_with("https:")) {
            let (file, part) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() {
                page.clone()
            } else {
                page.with_file_name("").join(file)
            };
            let target = fs::read_to_string(target).unwrap_or_else(|_| panic!("{name}: {link}"));
            let mut headings = target.lines().filter(|line| line.starts_with('#'));
            assert!(
                part.is_empty() || headings.any(|line| anchor(line) == part),
                "{name}: {link}"
            );
        }
    }
}
