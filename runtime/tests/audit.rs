//! The summary of an audit build, and that no other build has one.

mod support;

use std::process::Command;
use std::{env, fs};

use cordon_runtime::{Heap, abi};
use support::*;

#[test]
#[cfg_attr(
    not(feature = "audit"),
    ignore = "test-shipped runs it, with `--features audit`"
)]
fn violations_and_allocations_are_counted_until_c_exits() {
    let outcome = in_child(|()| {
        let mut lent = in_heap(Heap::Lent, || vec![0u8; 100]);
        lent.reserve_exact(50);
        for _ in 0..3 {
            abi::check_write(lent.as_ptr(), "a.rs:1:1");
        }
        abi::check_read(object(Heap::Private), "b.rs:2:2");
        // SAFETY: always allowed.
        gated(|| unsafe { libc::exit(4) })
    });
    assert_eq!(outcome.status.code(), Some(4));
    outcome.assert_says("cordon: audit: violation: write of lent at a.rs:1:1 (3 times)\n");
    outcome.assert_says("cordon: audit: violation: read of private at b.rs:2:2 (1 times)\n");
    outcome.assert_says("cordon: audit: lent: 1 allocations, 150 bytes\n");
    outcome.assert_says("cordon: audit: arena: 0 allocations, 0 bytes\n");
    outcome.assert_says("cordon: audit: 4 violations\n");
}

#[test]
fn only_an_audit_build_appends_to_the_log() {
    let log = env::temp_dir().join(format!("cordon-audit-{}", std::process::id()));
    let set = |child: &mut Command| _ = child.env("CORDON_AUDIT_LOG", &log);
    let outcomes = in_children_with(&[(); 2], set, |()| {
        abi::check_read(object(Heap::Private), "a.rs:1:1");
    });
    if AUDIT {
        let text = fs::read_to_string(&log).unwrap();
        fs::remove_file(log).unwrap();
        assert_eq!(text.matches("cordon: audit: 1 violations\n").count(), 2);
        assert_eq!(outcomes[0].1.stderr, "");
    } else {
        outcomes[0]
            .1
            .assert_blocked("read", Heap::Private, "a.rs:1:1");
        assert!(!log.exists());
    }
}
