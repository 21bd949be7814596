//! The names in the compiled C.

use std::process::Command;

fn listing(tool: &str, options: &[&str]) -> String {
    let archive = concat!(env!("OUT_DIR"), "/libcordon_mimalloc.a");
    let output = Command::new(tool).args(options).arg(archive).output();
    String::from_utf8(output.unwrap().stdout).unwrap()
}

#[test]
fn mimalloc_shares_no_symbol_with_a_programs_own() {
    let listing = listing("nm", &["--extern-only", "--defined-only"]);
    let symbols: Vec<_> = listing
        .lines()
        .filter_map(|line| line.split(' ').nth(2))
        .collect();
    assert!(symbols.contains(&"cordon__mi_page_retire"));
    for symbol in symbols {
        assert!(symbol.starts_with("cordon_"), "{symbol}");
    }
}

/// The checks of a program's C would admit every heap but two.
#[test]
fn each_check_is_the_pools_own() {
    let calls = listing("readelf", &["--relocs", "--wide"]);
    assert!(calls.matches("cordon_mi_check").count() > 100, "{calls}");
    assert!(!calls.contains("__asan"), "{calls}");
}
