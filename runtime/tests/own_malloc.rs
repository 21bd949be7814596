//! A program that links a `malloc` of its own, as with jemalloc, can still give C Rust's blocks.

#![cfg(not(target_feature = "crt-static"))]

mod support;

use support::shared_blocks::*;
use support::*;

#[link(name = "own_malloc", kind = "static", modifiers = "+whole-archive")]
unsafe extern "C" {
    safe fn own_malloc_frees() -> usize;
}

#[test]
fn the_programs_own_calls_take_either_kind_of_block() {
    in_child(|()| {
        let before = own_malloc_frees();
        assert_serves_rusts_blocks(&IN_THE_PROGRAM);
        assert!(own_malloc_frees() > before);
    })
    .assert_clean();
}

#[test]
fn a_library_that_is_loaded_later_takes_either_kind_of_block() {
    for (_, outcome) in in_children(&[libc::RTLD_NOW, libc::RTLD_LAZY], |flags| {
        let (library, before) = (load_library(flags), own_malloc_frees());
        assert_serves_rusts_blocks(&library);
        assert!(own_malloc_frees() > before);
    }) {
        outcome.assert_clean();
    }
}

#[test]
fn glibc_itself_grows_a_block() {
    // With this, the loader has bound glibc's calls before the runtime starts.
    let bind_now = |child: &mut std::process::Command| _ = child.env("LD_BIND_NOW", "1");
    let work = |()| assert_getline_grows_a_block();
    in_children_with(&[()], bind_now, work)[0].1.assert_clean();
}
