//! The checks that go into gcc's assembly, under the flags that change its code most.

use std::process::Command;

use crate::fixture::{Package, host, run, skipped_without};

const FLAGS: [&str; 6] = [
    "-O0",
    "-O2 -g",
    "-O3 -march=native -mprefer-vector-width=256",
    "-Os -fno-omit-frame-pointer",
    "-O2 -pipe -fno-plt -ftls-model=initial-exec -fverbose-asm -ffunction-sections",
    "-O2 -fstack-clash-protection -fstack-protector-all -fcf-protection",
];
const BUGS: usize = 12;

const BUILD_SCRIPT: &str = r#"use std::{env::var, process::Command};
fn main() {
    let compiler = var(format!("CC_{}", var("TARGET").unwrap())).unwrap_or("gcc".into());
    for (number, flags) in FLAGS.iter().enumerate() {
        for file in ["correct", "buggy"] {
            let object = format!("{}/{file}{number}.o", var("OUT_DIR").unwrap());
            let mut command = Command::new(&compiler);
            command.args(flags.split(' ')).arg(format!("-DNAMED(name)=name##{number}"));
            assert!(command.args(["-fPIC", "-w", "-c", &format!("{file}.c"), "-o", &object]).status().unwrap().success());
            println!("cargo::rustc-link-arg={object}");
        }
    }
    println!("cargo::rustc-link-arg=-lc");
}"#;

/// The distance travels as text, so that no flow leads from a secret to C.
const MAIN: &str = r#"use std::{hint::black_box, sync::Mutex};
#[repr(C)] struct Wide([u64; 9]);
type Distance = extern "C" fn(*const u8) -> isize;
static KEPT: Mutex<[u8; 512]> = Mutex::new([0; 512]);
static TARGET: Mutex<String> = Mutex::new(String::new());
extern "C" fn distance(from: *const u8) -> isize {
    let address = |text: &str| isize::from_str_radix(&text[2..], 16).unwrap();
    address(&TARGET.lock().unwrap()) - address(&format!("{from:p}"))
}
macro_rules! variants { ($($number:literal $correct:ident $returned:ident $windows:ident $buggy:ident)*) => {
    unsafe extern "C" { $(
        fn $correct(bytes: *const u8, a: i32, b: i32, c: i32, d: i32, e: i32, count: i32, last: i32) -> u64;
        fn $returned(first: u64) -> Wide;
        fn $buggy(number: u32, own: *mut u8, to: Distance) -> i32;
    )* }
    unsafe extern "win64" { $(fn $windows(a: u64, b: u64, c: u64, d: u64, e: u64) -> u64;)* }
    #[inline(never)] fn correct(bytes: &[u64], private: &mut Wide) { $(unsafe {
        *private = $returned(bytes[0]);
        println!("{} {} {}", $correct(bytes.as_ptr().cast(), 1, 2, 3, 4, 5, 400, 6), private.0[8], $windows(1, 2, 3, 4, 5));
    })* }
    fn buggy(variant: u32, bug: u32, own: &mut [u8]) -> i32 {
        match variant { $($number => unsafe { $buggy(bug, own.as_mut_ptr(), distance) },)* _ => unreachable!() }
    }
} }
fn main() {
    let words = Vec::from_iter(std::env::args().skip(1));
    let [variant, bug, target] = &words[..] else {
        let bytes = Vec::from_iter((1..=50u64).map(|it| it.wrapping_mul(0x9e37_79b9_7f4a_7c15)));
        return correct(&bytes, black_box(&mut Box::new(Wide([0; 9]))));
    };
    let (boxed, local, mut kept) = (vec![0xA7u8; 512], black_box([0xA7u8; 512]), KEPT.lock().unwrap());
    kept.fill(0xA7);
    *TARGET.lock().unwrap() = match &target[..] {
        "heap" => format!("{:p}", black_box(boxed.as_ptr())),
        "stack" => format!("{:p}", black_box(local.as_ptr())),
        _ => format!("{:p}", black_box(kept.as_ptr())),
    };
    println!("{}", buggy(variant.parse().unwrap(), bug.parse().unwrap(), &mut vec![1; 64]));
    black_box((&boxed, &local, &kept));
}"#;

#[test]
fn optimised_c_computes_the_same_and_reaches_no_secret() {
    if skipped_without(&["gcc"]) {
        return;
    }
    let names = |it| format!("{it} correct{it} returned{it} windows{it} buggy{it} ");
    let variants = String::from_iter((0..FLAGS.len()).map(names));
    let package = Package::new(&format!("{MAIN}\nvariants! {{ {variants} }}"));
    package
        .file(
            "build.rs",
            format!("{BUILD_SCRIPT}\nconst FLAGS: &[&str] = &{FLAGS:?};"),
        )
        .file("correct.c", include_str!("checked_c/correct.c"))
        .file("buggy.c", include_str!("checked_c/buggy.c"));
    let log = package.root.join("fallbacks");
    let program = |mode: &str| {
        let mut build = package.command(&format!("build --release --isolation {mode}"));
        run(build.env("CC", "gcc").env("CORDON_C_LOG", &log)).succeeds();
        let folder = package.root.join("target/cordon").join(mode);
        folder.join(host()).join("release/app")
    };
    let (plain, hardened) = (program("off"), program("sfi"));
    // Only the processor's own instructions may include some that the sanitizer has to check.
    let fallbacks = std::fs::read_to_string(&log).unwrap_or_default();
    assert!(fallbacks.lines().count() <= 2, "{fallbacks}");

    let expected = run(&mut Command::new(&plain)).succeeds().stdout;
    run(&mut Command::new(&hardened))
        .succeeds()
        .prints(&expected);
    for (variant, bug) in (0..FLAGS.len()).flat_map(|it| (0..BUGS).map(move |bug| (it, bug))) {
        for target in ["heap", "stack", "static"] {
            let words = [&variant.to_string(), &bug.to_string(), target];
            let (leaked, blocked) = (
                run(Command::new(&plain).args(words)),
                run(Command::new(&hardened).args(words)),
            );
            let (leaks, is_blocked) = (
                leaked.stdout == "167\n",
                blocked.stderr.contains("cordon: blocked a read"),
            );
            leaked.require(leaks, &format!("{words:?} to leak without hardening"));
            blocked.require(is_blocked, &format!("{words:?} to be blocked"));
        }
    }
}
