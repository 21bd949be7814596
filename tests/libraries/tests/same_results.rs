//! Each program must print the same when hardened.

use std::path::Path;
use std::process::Command;

fn check(name: &str, plain: &str) {
    let printed = |binary: &Path| {
        let ran = Command::new(binary).output().unwrap();
        assert!(
            ran.status.success() && !ran.stdout.is_empty(),
            "{binary:?}: {ran:?}"
        );
        String::from_utf8(ran.stdout).unwrap()
    };
    let expected = printed(plain.as_ref());
    assert_eq!(printed(cordon_tests::hardened(name)), expected);
}

#[test]
fn sqlite() {
    check("sqlite", env!("CARGO_BIN_EXE_sqlite"));
}

#[test]
fn zlib() {
    check("zlib", env!("CARGO_BIN_EXE_zlib"));
}

#[test]
fn zstd() {
    check("zstd", env!("CARGO_BIN_EXE_zstd"));
}

#[test]
fn jemalloc() {
    check("jemalloc", env!("CARGO_BIN_EXE_jemalloc"));
}

#[test]
fn mimalloc() {
    check("mimalloc", env!("CARGO_BIN_EXE_mimalloc"));
}
