//! Release builds: their profiles, which checks they drop, and that they can be reproduced.

use std::fs;

use crate::fixture::{BUGGY, Package, run, skipped_without};

#[test]
fn every_kind_of_profile_is_hardened() {
    let package = Package::new(BUGGY);
    for profile in [
        "panic = 'abort'\nlto = 'fat'\nstrip = true",
        "lto = 'thin'\ndebug = true",
        "codegen-units = 1\nopt-level = 's'",
    ] {
        package.manifest(&format!("[profile.release]\n{profile}"));
        package
            .cordon("run --release")
            .succeeds()
            .prints("secret 7");
        package
            .cordon("run --release attack")
            .gets_blocked()
            .says("src/main.rs:2");
    }
}

/// The hostile twins of these are in tests/fail.
const NEEDLESS_CHECKS: &str = r#"
static TABLE: [u32; 256] = { let mut table = [1; 256]; table[3] = 2; table };
#[unsafe(no_mangle)] fn in_static(byte: u8) -> u32 { unsafe { *TABLE.get_unchecked(byte as usize) } }
#[unsafe(no_mangle)] fn on_stack() { let mut pair = [0u8; 2]; unsafe { pair.as_mut_ptr().add(1).write_volatile(1) } }
#[unsafe(no_mangle)] unsafe fn merged(p: *mut u32) { unsafe { for at in [0, 9, 4] { p.add(at).write_volatile(1) } } }
#[unsafe(no_mangle)] unsafe fn apart(p: *mut u32) { unsafe { for at in [0, 1 << 34] { p.add(at).write_volatile(1) } } }
#[unsafe(no_mangle)] unsafe fn lifted(p: *const u32, n: usize) -> u32 { (0..n).fold(0, |x, at| x ^ unsafe { *p.add(at) }) }
#[unsafe(no_mangle)] unsafe fn search(p: *const u32, n: usize) -> Option<usize> { (0..n).find(|at| unsafe { *p.add(*at) } == 7) }
#[unsafe(no_mangle)] unsafe fn counted(row: &[u32], n: usize) -> u32 { (0..n).fold(0, |x, at| x ^ unsafe { *row.get_unchecked(at) }) }
#[unsafe(no_mangle)] unsafe fn indexed(p: *const u32, at: u32) -> u32 { unsafe { *p.add(*p.add(at as usize) as usize) } }
#[unsafe(no_mangle)] unsafe fn first(p: *const u8) -> u8 { unsafe { *p } }
#[unsafe(no_mangle)] #[target_feature(enable = "avx2")] unsafe fn with_features(p: *const u8) -> u8 { unsafe { first(p) + first(p.add(1)) } }
#[inline(never)] fn passes_on(work: fn(u8) -> u8) -> u8 { work(1) + 1 }
unsafe extern "C" { safe fn getpid() -> i32; safe fn getppid() -> i32; }
#[unsafe(no_mangle)] fn one_call() -> i32 { getpid() }
#[unsafe(no_mangle)] fn two_calls() -> i32 { getpid() ^ getppid() }
fn main() {
    std::hint::black_box([
        in_static as *const (), on_stack as _, merged as _, apart as _, lifted as _, one_call as _, two_calls as _,
        indexed as _, with_features as _, counted as _, search as _,
    ]);
    // Among other types behind one untyped pointer it would be lost, and so would its argument.
    std::hint::black_box(passes_on as fn(_) -> _);
}"#;

#[test]
#[cfg(target_arch = "x86_64")]
fn needless_checks_and_gates_are_gone() {
    if skipped_without(&["objdump"]) {
        return;
    }
    let package = Package::new(NEEDLESS_CHECKS);
    package.cordon("build --release").succeeds();
    let listing = |function: &str| package.disassembly("release/app", function);
    let count = |function: &str, instruction: &str| {
        listing(function)
            .matches(&format!("\t{instruction}"))
            .count()
    };
    // Each check that is left tests the answer of the runtime's judge.
    let checks = |function| count(function, "test   %al,%al");
    let counts = ["in_static", "on_stack", "merged", "apart", "indexed"].map(checks);
    assert_eq!(counts, [0, 0, 1, 2, 1]);
    assert_eq!(checks("search"), 1, "no copy of the loop keeps a check");
    assert_eq!(checks("with_features"), 1, "both calls are inlined");
    assert!(
        !listing("app::passes_on").contains("%fs:"),
        "no heap is switched"
    );
    assert!(count("lifted", "call") > 0, "the loop's start is checked");
    for function in ["lifted", "counted"] {
        let vector_steps = count(function, "pxor") + count(function, "xorps");
        assert!(vector_steps > 0, "the loop of {function} is vectorised");
    }
    assert!(count("one_call", "rdpkru") > 0);
    assert_eq!(count("two_calls", "rdpkru"), count("one_call", "rdpkru"));
}

#[test]
fn the_thread_count_changes_neither_plans_nor_binary() {
    let package = Package::new(&format!("{BUGGY} const _: fn() -> Vec<u8> = helper::make;"));
    package
        .manifest("[dependencies]\nhelper.path = \"helper\"")
        .library("helper", "pub fn make() -> Vec<u8> { vec![1] }")
        .file(
            "src/bin/other.rs",
            "fn main() { unsafe { *helper::make().as_mut_ptr() = 2 } }",
        );
    let [one, many] = [1, 8].map(|threads| {
        let mut build = package.command(&format!("build --release --jobs {threads}"));
        run(build.env("RAYON_NUM_THREADS", threads.to_string())).succeeds();
        let plans = ["app", "other", "helper"].map(|unit| package.stored("", unit, ".plan"));
        let binaries = ["release/app", "release/other"].map(|name| package.output(name));
        let files = Vec::from_iter(
            plans
                .iter()
                .chain(&binaries)
                .map(|path| fs::read(path).unwrap()),
        );
        fs::remove_dir_all(package.root.join("target")).unwrap();
        files
    });
    assert!(one == many);
}
