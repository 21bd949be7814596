//! Variables that move off the stack: what that protects, what it must leave alone, and its setting.

use crate::fixture::Package;

/// With an argument, `fill` runs far past its buffer, over where the return addresses would be.
const OVERRUN: &str = r#"use std::hint::black_box;
#[inline(never)]
fn fill(count: usize) -> u8 {
    let mut row = [0u8; 32];
    let start = black_box(row.as_mut_ptr());
    for at in 0..count {
        unsafe { start.add(at).write_volatile(0x41) };
    }
    black_box(row)[0]
}
fn main() {
    let secret = black_box([7u8; 32]);
    let first = fill(if std::env::args().len() > 1 { 400 } else { 32 });
    println!("returned {first} {}", black_box(&secret)[0]);
}"#;

#[test]
fn an_overrun_of_a_local_buffer_reaches_no_return_address() {
    let package = Package::new(OVERRUN);
    for profile in ["dev", "release"] {
        let plain = package.cordon(&format!("run --isolation off --profile {profile} attack"));
        assert!(!plain.stdout.contains("returned 65 7"), "the bug is live");
        let hardened = package.cordon(&format!("run --profile {profile} attack"));
        hardened.succeeds().prints("returned 65 7");
    }
}

#[test]
fn a_setting_keeps_variables_on_the_stack_and_the_report_says_so() {
    let package = Package::new(OVERRUN);
    let on_stacks =
        || package.cordon("report --format json").json()["packages"][0]["stacks"].clone();
    assert_eq!(on_stacks(), false);
    package.manifest("[package.metadata.cordon]\nkeep-on-stack = true");
    assert_eq!(on_stacks(), true);
    package.cordon("run").succeeds().prints("returned 65 7");
    assert!(
        !package
            .cordon("run attack")
            .stdout
            .contains("returned 65 7")
    );
    package.manifest("[package.metadata.cordon]\nkeep-on-stack = [\"app\"]");
    package
        .cordon("build")
        .fails("`keep-on-stack` must be `true` or `false`");
}

/// The argument is described twice, as itself and as the copy that moves.
#[test]
fn an_overflow_of_the_stack_is_still_reported_with_debug_information() {
    let package = Package::new(
        r#"#[allow(unconditional_recursion)]
fn descend(mut row: [u8; 500]) -> u8 {
    unsafe { std::hint::black_box(row.as_mut_ptr()).write(1) };
    descend(row) + std::hint::black_box(row)[1]
}
fn main() { std::thread::spawn(|| descend([0; 500])).join().unwrap(); }"#,
    );
    package.manifest("[profile.dev]\ndebug = 2\n[profile.release]\ndebug = 2");
    for profile in ["dev", "release"] {
        let ran = package.cordon(&format!("run --profile {profile}"));
        ran.says("has overflowed its stack").never_says("blocked");
    }
}
