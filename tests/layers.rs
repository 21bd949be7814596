//! The imports of the driver, the link step and the wrapper agree with the table in each top module.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

/// Each row's module, and those that it may use.
fn table(top: &str) -> Vec<(String, Vec<String>)> {
    let names = |cell: &str| Vec::from_iter(cell.split('`').skip(1).step_by(2).map(String::from));
    let rows = top.lines().filter(|line| line.starts_with("//! | `"));
    rows.map(|row| {
        let cells = Vec::from_iter(row.split('|'));
        (names(cells[1]).remove(0), names(cells[3]))
    })
    .collect()
}

fn files(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|it| files(&it.unwrap().path())).collect(),
        Err(_) if path.extension().is_some_and(|it| it == "rs") => vec![path.to_owned()],
        Err(_) => Vec::new(),
    }
}

/// The first name of each path that follows `prefix`, which may be a group in braces.
fn named_after(source: &str, prefix: &str) -> BTreeSet<String> {
    let lines = source
        .lines()
        .filter(|it| !it.trim_start().starts_with("//"));
    let code = Vec::from_iter(lines).join("\n");
    let word = |text: &str| {
        let letters = text.trim_start().chars();
        String::from_iter(letters.take_while(|it| it.is_alphanumeric() || *it == '_'))
    };
    let mut found = BTreeSet::new();
    for rest in code.split(prefix).skip(1) {
        found.insert(word(rest));
        let mut depth = 0;
        for (at, letter) in rest.char_indices().take_while(|_| rest.starts_with('{')) {
            depth += i32::from(letter == '{') - i32::from(letter == '}');
            match (depth, letter) {
                (0, _) => break,
                (1, '{' | ',') => drop(found.insert(word(&rest[at + 1..]))),
                _ => {}
            }
        }
    }
    found.remove("");
    found
}

fn check(top: &str) {
    let top = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(top);
    let folder = top.parent().unwrap();
    let rows = table(&fs::read_to_string(&top).unwrap());
    let mut faults = Vec::new();
    for file in files(folder).iter().filter(|file| **file != top) {
        let relative = file.strip_prefix(folder).unwrap().with_extension("");
        let module = relative.iter().next().unwrap().to_str().unwrap();
        let Some(at) = rows.iter().position(|row| row.0 == module) else {
            faults.push(format!("`{module}` has no row"));
            continue;
        };
        let source = fs::read_to_string(file).unwrap();
        // A module's tests reach it through `super`.
        let source = source.split("#[cfg(test)]").next().unwrap();
        let depth = relative.iter().filter(|part| *part != "mod").count();
        let mut used = named_after(source, "crate::");
        used.extend(named_after(source, &"super::".repeat(depth)));
        for other in used.iter().filter(|it| *it != module) {
            let is_lower = rows[..at].iter().any(|row| row.0 == *other);
            if !is_lower || !rows[at].1.contains(other) {
                faults.push(format!("{} may not use `{other}`", relative.display()));
            }
        }
    }
    assert!(faults.is_empty(), "{}:\n{faults:#?}", top.display());
}

#[test]
fn the_driver_imports_only_downward() {
    check("analysis/driver/src/main.rs");
}

#[test]
fn the_link_step_imports_only_downward() {
    check("analysis/link/src/lib.rs");
}

#[test]
fn the_wrapper_imports_only_downward() {
    check("cargo-wrapper/src/main.rs");
}

#[test]
fn imports_are_found_in_groups_and_in_expressions() {
    let source = "use crate::{a::{self, x}, b};\n// crate::c\nfn f() { crate::d::g() }";
    assert_eq!(
        Vec::from_iter(named_after(source, "crate::")),
        ["a", "b", "d"]
    );
}
