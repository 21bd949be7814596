//! C that the build compiles, and another architecture.

use crate::fixture::{BUGGY, Package, host, run, skipped_without};

/// Compiles with the compiler that the cc crate would choose, and tries it first as configure does.
const BUILD_SCRIPT: &str = r#"use std::{env::var, process::Command};
fn main() {
    let out = var("OUT_DIR").unwrap();
    let compiler = var(format!("CC_{}", var("TARGET").unwrap())).unwrap_or("cc".into());
    let run = |command: &mut Command| assert!(command.current_dir(&out).status().unwrap().success());
    let source = |name| var("CARGO_MANIFEST_DIR").unwrap() + name;
    run(Command::new(&compiler).args([&source("/trial.c"), "-o", "trial"]));
    if var("TARGET") == var("HOST") {
        run(&mut Command::new(format!("{out}/trial")));
    }
    run(Command::new(&compiler).args(["-fPIC", "-c", &source("/store.c")]));
    run(Command::new("ar").args(["rcs", "libstore.a", "store.o"]));
    println!("cargo::rustc-link-search=native={out}\ncargo::rustc-link-lib=static=store\ncargo::rustc-link-lib=m");
    println!("cargo::rerun-if-changed=store.c");
}"#;

/// The library `native` is used by the program and by its build script.
fn with_c() -> Package {
    let unsafe_write = "*buffer.as_mut_ptr().wrapping_offset(at) = 0";
    let package =
        Package::new(&BUGGY.replace(unsafe_write, "native::store(buffer.as_mut_ptr(), at)"));
    package
        .manifest("[dependencies]\nnative.path = \"native\"\n[build-dependencies]\nnative.path = \"native\"")
        .file("build.rs", "fn main() { unsafe { native::store(&mut 1, 0) } }")
        .library("native", "unsafe extern \"C\" { pub fn store(base: *mut u8, at: isize); }")
        .file("native/build.rs", BUILD_SCRIPT)
        .file("native/store.c", "void store(char *base, long at) { base[at] = 0; }")
        .file("native/trial.c", "#include <string.h>\nint main(int n, char **words) { return strlen(words[n - 1]) == 0; }");
    package
}

#[test]
fn c_gets_checks_only_in_the_program() {
    let package = with_c();
    let compiler = package.script(
        "own-cc",
        "echo \"$OUT_DIR $*\" >> \"$0.log\"; exec cc \"$@\"",
    );
    let attack = || run(package.command("run attack").env("CC", &compiler)).gets_blocked();
    attack()
        .says("store+")
        .says_once("run unchecked, among them: m\n");
    for line in package
        .read("own-cc.log")
        .lines()
        .filter(|line| line.contains("store.c"))
    {
        assert_eq!(
            line.contains(&format!("/auto/{}/", host())),
            line.contains("-fsanitize"),
            "{line}"
        );
    }
    package.file("src/main.rs", package.read("src/main.rs") + "// edited");
    attack().never_says("run unchecked");
}

#[test]
#[cfg(target_arch = "x86_64")]
fn gccs_checks_are_inline_where_its_flags_allow() {
    if skipped_without(&["gcc", "objdump"]) {
        return;
    }
    let package = with_c();
    for (flags, is_inline) in [
        ("-O2 -g", true),
        ("-O0 -fno-plt -fverbose-asm -ffunction-sections", true),
        ("-O2 -masm=intel", false),
        ("-O2 -pipe", false),
    ] {
        let cordon = |line: &str| run(package.command(line).env("CC", format!("gcc {flags}")));
        cordon("run").succeeds().prints("secret 7");
        cordon("run attack").gets_blocked().says("store+");
        let calls = package.disassembly("debug/app", "store").contains("\tcall");
        assert_eq!(calls, !is_inline, "{flags}");
    }
    let audit = run(package.command("run --audit attack").env("CC", "gcc -O2"));
    audit.prints("secret 0").says("store+");
}

#[test]
fn clang_gets_checks_too() {
    if !skipped_without(&["clang"]) {
        run(with_c().command("run attack").env("CC", "clang")).gets_blocked();
    }
}

#[test]
fn aarch64_runs_under_the_configured_runner() {
    if skipped_without(&["aarch64-linux-gnu-gcc", "qemu-aarch64"]) {
        return;
    }
    let package = with_c();
    package.file(
        ".cargo/config.toml",
        "[target.aarch64-unknown-linux-gnu]\nrunner = \"qemu-aarch64 -L /usr/aarch64-linux-gnu\"",
    );
    package
        .cordon("run --target aarch64-unknown-linux-gnu")
        .succeeds()
        .prints("secret 7");
    package
        .cordon("run --target aarch64-unknown-linux-gnu attack")
        .gets_blocked();
}
