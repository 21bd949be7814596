//! C that the build compiles, and another architecture.

use std::fs;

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
fn the_symbols_of_c_are_recorded_and_never_guessed() {
    let package = with_c();
    package.file(
        "native/store.c",
        "#include <string.h>\nvoid store(char *base, long at) { base[at] = strlen(base) > 99; }",
    );
    for mode in ["sfi", "mpk"]
        .into_iter()
        .filter(|it| cfg!(target_arch = "x86_64") || *it == "sfi")
    {
        let build = || {
            package
                .cordon(&format!("build --isolation {mode}"))
                .succeeds()
        };
        let records = || {
            let folder = format!("target/cordon/{mode}/{}/.cordon-native", host());
            let scripts = fs::read_dir(package.root.join(folder)).unwrap();
            Vec::from_iter(scripts.map(|script| script.unwrap().path().join("record")))
        };
        let is_recorded = || {
            let wanted = r#"{"package":"native","symbols":{"defines":["store"],"uses":["strlen"],"#;
            records()
                .iter()
                .any(|path| fs::read_to_string(path).is_ok_and(|it| it.starts_with(wanted)))
        };
        build();
        assert!(is_recorded(), "{mode}");
        records()
            .iter()
            .for_each(|path| fs::write(path, "{").unwrap());
        build().says("so every crate is compiled again");
        assert!(is_recorded(), "{mode}");
    }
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
        ("-O2 -pipe", true),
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

/// Behaves as a library does that knows of sanitizers, and does so in C89, where the compilers have
/// more extensions than features.
const WARY_STORE: &str = r#"#ifndef __has_feature
#define __has_feature(name) 0
#define NO_FEATURES
#endif
#if defined(__SANITIZE_ADDRESS__) || __has_feature(address_sanitizer) || __has_feature(c_atomic)
#error "a feature that the plain build lacks"
#endif
#if !defined(NO_FEATURES) && !__has_feature(enumerator_attributes)
#error "a feature is lost"
#endif
#include <stdlib.h>
#include <string.h>
__attribute__((no_sanitize_address)) void store(char *base, long at) {
    static volatile size_t one = 1;
    if (getenv("WITH_LIBC")) memset(base + at, 0, one); else base[at] = 0;
}
"#;

fn gets_checks_and_hides_the_sanitizer(compiler: &str) {
    if skipped_without(&[compiler]) {
        return;
    }
    let package = with_build_script(
        r#"cc("-std=c89 -pedantic -Wall -Werror -flto -fPIC -c %/store.c");
        run(Command::new("ar").args(["rcs", "libstore.a", "store.o"]));
        println!("cargo::rustc-link-lib=static=store");"#,
    );
    package.file("native/store.c", WARY_STORE);
    let cordon = |line: &str| {
        let mut command = package.command(line);
        command.env("CC", compiler);
        command
    };
    run(&mut cordon("run")).succeeds().prints("secret 7");
    run(&mut cordon("run attack")).gets_blocked();
    run(cordon("run attack").env("WITH_LIBC", "1")).gets_blocked();
}

#[test]
fn clang_gets_checks_and_hides_the_sanitizer() {
    gets_checks_and_hides_the_sanitizer("clang");
}

#[test]
fn gcc_14_gets_checks_and_hides_the_sanitizer() {
    gets_checks_and_hides_the_sanitizer("gcc-14");
}

/// zstd calls the sanitizer's own runtime if `__has_feature` says that it is there.
fn builds_zstd(compiler: &str) {
    if skipped_without(&[compiler]) {
        return;
    }
    let package = Package::new(
        r#"fn main() {
            let text = "so on and ".repeat(999);
            let packed = zstd::bulk::compress(text.as_bytes(), 3).unwrap();
            let same = zstd::bulk::decompress(&packed, 9990).unwrap() == text.as_bytes();
            println!("smaller: {}, same: {same}", packed.len() < 99);
        }"#,
    );
    package.manifest(
        "[dependencies]\nzstd = { version = \"=0.14.5\", default-features = false }\n\
         zstd-sys = { version = \"=2.2.0\", default-features = false }\n[profile.dev]\ndebug = false",
    );
    let ran = run(package.command("run").env("CC", compiler));
    ran.succeeds().prints("smaller: true, same: true");
}

#[test]
fn clang_builds_zstd() {
    builds_zstd("clang");
}

#[test]
fn gcc_14_builds_zstd() {
    builds_zstd("gcc-14");
}

/// The build script is `body`, in which `cc(ARGUMENTS)` runs the compiler in the output folder.
fn with_build_script(body: &str) -> Package {
    let package = with_c();
    let start = BUILD_SCRIPT.find("    let source").unwrap();
    let script = format!(
        r#"{}
        let folder = var("CARGO_MANIFEST_DIR").unwrap();
        let cc = |line: &str| run(Command::new(&compiler).args(line.split(' ').map(|word| word.replace('%', &folder))));
        println!("cargo::rustc-link-search=native={{out}}");
        {body} }}"#,
        &BUILD_SCRIPT[..start]
    );
    package.file("native/build.rs", script);
    package
        .manifest("[dependencies]\nnative.path = \"native\"")
        .file("build.rs", "fn main() {}");
    package
}

const STORE_BY_LIBC: &str = "#include <stdio.h>
void store(char *base, long at) { static volatile int one = 1; snprintf(base + at, one, \"%d\", one); }";

#[test]
fn a_library_that_is_compiled_and_linked_at_once_gets_checks() {
    let package = with_build_script(
        r#"cc("-shared -fPIC %/store.c -o libstore.so"); println!("cargo::rustc-link-lib=store");"#,
    );
    package.file("native/store.c", STORE_BY_LIBC);
    package.cordon("run").succeeds().prints("secret 7");
    package.cordon("run attack").gets_blocked();
}

/// It joins all of the runtime's assembly into one file.
#[test]
fn libc_stays_checked_under_link_time_optimisation() {
    let package = with_c();
    package
        .manifest("[dependencies]\nnative.path = \"native\"\n[profile.dev]\nlto = true")
        .file("build.rs", "fn main() {}")
        .file("native/store.c", STORE_BY_LIBC);
    package.cordon("run").succeeds().prints("secret 7");
    package.cordon("run attack").gets_blocked();
}

#[test]
fn own_functions_in_other_files_are_used_and_checked() {
    let package = with_build_script(
        r#"cc("-c -fPIC -fno-builtin %/store.c %/print.c %/set.c");
        cc("store.o print.o set.o %/trial.c -o tool");
        run(&mut Command::new(format!("{out}/tool")));
        run(Command::new("ar").args(["rcs", "libstore.a", "print.o", "set.o", "store.o"]));
        println!("cargo::rustc-link-lib=static=store");"#,
    );
    package
        .file(
            "native/print.c",
            "long dprintf(long a, long b) { return a - b; }",
        )
        .file(
            "native/set.c",
            "int sets; void *memset(void *to, int byte, unsigned long size) {
                for (sets++; size--;) ((volatile char *)to)[size] = byte;
                return to;
            }",
        )
        .file(
            "native/store.c",
            "long dprintf(long, long); void *memset(void *, int, unsigned long); extern int sets;
            void store(char *base, long at) {
                int before = sets;
                memset(base + at, 0, dprintf(3, 2));
                if (sets != before + 1) __builtin_trap();
            }",
        );
    package.cordon("run").succeeds().prints("secret 7");
    package.cordon("run attack").gets_blocked().says("memset+");
}

#[test]
#[cfg(target_arch = "x86_64")]
fn vector_accesses_that_have_no_check_are_named() {
    if skipped_without(&["objdump"]) {
        return;
    }
    let package = with_build_script(
        r#"let output = Command::new(&compiler).args(["-c", "-mavx2", &(folder.clone() + "/look_up.c")]).current_dir(&out).output().unwrap();
        println!("cargo::warning={}", String::from_utf8_lossy(&output.stderr).trim());
        cc("-c -fPIC %/store.c");
        run(Command::new("ar").args(["rcs", "libstore.a", "look_up.o", "store.o"]));
        println!("cargo::rustc-link-lib=static=store");"#,
    );
    package.file(
        "native/look_up.c",
        "#include <immintrin.h>
        __m256i look_up(int *table, __m256i at) { return _mm256_i32gather_epi32(table, at, 4); }
        __m256i load(__m256i *from) { return _mm256_load_si256(from); }",
    );
    let built = package.cordon("build").succeeds();
    built.says("may run unchecked in look_up.o: look_up\n");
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
