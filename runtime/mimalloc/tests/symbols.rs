//! The names in the compiled C.

use std::process::Command;

#[test]
fn mimalloc_shares_no_symbol_with_a_programs_own() {
    let archive = concat!(env!("OUT_DIR"), "/libcordon_mimalloc.a");
    let nm = Command::new("nm").args(["--extern-only", archive]).output();
    let listing = String::from_utf8(nm.unwrap().stdout).unwrap();
    let defined = listing.lines().filter(|line| !line.starts_with(' '));
    let symbols: Vec<_> = defined.filter_map(|line| line.split(' ').nth(2)).collect();
    assert!(symbols.contains(&"cordon__mi_page_retire"));
    for symbol in symbols {
        assert!(symbol.starts_with("cordon_"), "{symbol}");
    }
    // A check that went to the hooks of a program's C would admit every heap but two.
    assert!(!listing.contains("__asan"), "{listing}");
}
