//! Libraries of C, each in a package of its own, and a Rust package that knows none of them.

use crate::fixture::Package;

const BUILD_SCRIPT: &str = r#"use std::{env::var, process::Command};
fn main() {
    let [out, name, folder] = ["OUT_DIR", "CARGO_PKG_NAME", "CARGO_MANIFEST_DIR"].map(|it| var(it).unwrap());
    let compiler = var(format!("CC_{}", var("TARGET").unwrap())).unwrap_or("cc".into());
    let run = |command: &mut Command| assert!(command.current_dir(&out).status().unwrap().success());
    run(Command::new(&compiler).args(["-fPIC", "-c", &format!("{folder}/code.c")]));
    run(Command::new("ar").args(["rcs", &format!("lib{name}.a"), "code.o"]));
    println!("cargo::rustc-link-search=native={out}\ncargo::rustc-link-lib=static={name}");
}"#;

const VAULT_IN_C: &str = "#include <stdlib.h>
static char *count, *kept;
char *make(void) { char *made = malloc(8); made[0] = 5; return made; }
int bump(char *p) { if (!count) count = calloc(1, 1); return ++count[0] + p[0]; }
int (*bumper(void))(char *) { return bump; }
int at_number(size_t address) { return *(char *)address; }
void keep(char *p) { kept = p; }
size_t kept_number(void) { return (size_t)kept; }";

const VAULT: &str = r#"unsafe extern "C" {
    pub fn make() -> *mut u8;
    pub fn bump(p: *mut u8) -> i32;
    pub fn bumper() -> unsafe extern "C" fn(*mut u8) -> i32;
    pub fn at_number(address: usize) -> i32;
    pub fn keep(p: *mut u8);
    pub fn kept_number() -> usize;
}"#;

const PARSER_IN_C: &str = "#include <stdlib.h>
int take(char *p) { int first = p[0]; free(p); return first; }
int peek(const char *p, long at) { return p[at]; }
int call(int (*run)(char *), char *p) { return run(p); }";

const PARSER: &str = r#"unsafe extern "C" {
    pub fn take(p: *mut u8) -> i32;
    pub fn peek(p: *const u8, at: isize) -> i32;
    pub fn call(run: unsafe extern "C" fn(*mut u8) -> i32, p: *mut u8) -> i32;
}"#;

const NUMBERS: &str = "pub struct Buffer(pub usize, pub Vec<u8>);
pub fn buffer() -> Buffer { let bytes = vec![8]; Buffer(bytes.as_ptr() as usize, bytes) }
pub fn read(address: usize) -> u8 { unsafe { *(address as *const u8) } }
pub fn by_text(p: *const u8) -> isize { isize::from_str_radix(&format!(\"{p:p}\")[2..], 16).unwrap() }";

/// Each is a program of its own, since one flow between two libraries would cover the others.
const CORRECT: [(&str, &str, &str); 5] = [
    ("handed_over", "take(make())", "5"),
    ("named", "call(bump, a) + bump(b)", "6"),
    ("returned", "bump(a) + call(bumper(), b)", "6"),
    ("number_in", "at_number(numbers::buffer().0)", "8"),
    (
        "number_out",
        "{ keep(a); numbers::read(kept_number()) }",
        "1",
    ),
];

/// Each gives the address that the parser's bug is aimed at.
const SECRETS: [(&str, &str); 2] = [("made_by_c", "make()"), ("given_to_c", "{ keep(a); a }")];

fn program(value: &str) -> String {
    format!(
        "#![allow(unused)] use {{parser::*, vault::*}};
        fn main() {{
            let (a, b) = (vec![1u8].leak().as_mut_ptr(), vec![2u8].leak().as_mut_ptr());
            println!(\"{{}}\", unsafe {{ let value = {value}; value }});
        }}"
    )
}

#[test]
fn each_library_reaches_what_it_is_given_and_no_more() {
    let package = Package::new("fn main() {}");
    package
        .manifest("[dependencies]\nvault.path = \"vault\"\nparser.path = \"parser\"\nnumbers.path = \"numbers\"")
        .library("numbers", NUMBERS);
    for (name, rust, c) in [
        ("vault", VAULT, VAULT_IN_C),
        ("parser", PARSER, PARSER_IN_C),
    ] {
        package
            .library(name, rust)
            .file(&format!("{name}/build.rs"), BUILD_SCRIPT)
            .file(&format!("{name}/code.c"), c);
    }
    for (name, value, _) in CORRECT {
        package.file(&format!("src/bin/{name}.rs"), program(value));
    }
    for (name, secret) in SECRETS {
        let bug = format!("peek(b, numbers::by_text({secret}) - numbers::by_text(b))");
        package.file(&format!("src/bin/{name}.rs"), program(&bug));
    }
    package.cordon("build").succeeds();

    let run = |name: &str| {
        crate::fixture::run(&mut std::process::Command::new(
            package.output(&format!("debug/{name}")),
        ))
    };
    for (name, _, printed) in CORRECT {
        run(name).succeeds().prints(&format!("{printed}\n"));
    }
    for (name, _) in SECRETS {
        run(name).gets_blocked().says("made by parser");
    }
}

/// More than there are compartments, and far more than there are keys.
const CROWD: usize = 40;

#[test]
fn with_more_libraries_than_heaps_all_run_and_none_reaches_the_private_heap() {
    let package = Package::new("fn main() {}");
    let (mut dependencies, mut calls) = (String::new(), String::new());
    for number in 0..CROWD {
        let name = format!("part{number}");
        // The call through a pointer makes its gate close the keys.
        let c = format!(
            "static int get(const char *p, long at) {{ return p[at]; }}
            static int (*volatile how)(const char *, long) = get;
            int {name}(char *p, long at) {{ p[0] += {number}; return how(p, at); }}"
        );
        let rust = format!(
            "unsafe extern \"C\" {{ fn {name}(p: *mut u8, at: isize) -> i32; }}
            pub fn run(p: &mut [u8], at: isize) -> i32 {{ unsafe {{ {name}(p.as_mut_ptr(), at) }} }}"
        );
        package
            .library(&name, &rust)
            .file(&format!("{name}/build.rs"), BUILD_SCRIPT)
            .file(&format!("{name}/code.c"), c);
        dependencies += &format!("{name}.path = \"{name}\"\n");
        calls += &format!(
            "let mut own = vec![1u8; 8]; let at = aim({number}, &own); sum += {name}::run(&mut own, at);"
        );
    }
    let main = format!(
        "fn main() {{
            let (secret, mut sum) = (vec![7u8; 8], 0);
            let buggy = std::env::args().nth(1).map(|it| it.parse::<usize>().unwrap());
            let address = |it: &[u8]| numbers::by_text(it.as_ptr());
            let aim = |number, own: &[u8]| isize::from(buggy == Some(number)) * (address(&secret) - address(own));
            {calls}
            println!(\"{{sum}}\");
        }}"
    );
    package
        .manifest(&format!(
            "[dependencies]\nnumbers.path = \"numbers\"\n{dependencies}"
        ))
        .library("numbers", NUMBERS)
        .file("src/main.rs", main);
    package
        .cordon("report")
        .succeeds()
        .prints("The heaps ran out");
    package.cordon("build").succeeds();

    let app = || std::process::Command::new(package.output("debug/app"));
    let sum: usize = (1..=CROWD).sum();
    crate::fixture::run(&mut app())
        .succeeds()
        .prints(&format!("{sum}\n"));
    for number in 0..CROWD {
        let ran = crate::fixture::run(app().arg(number.to_string()));
        ran.gets_blocked().says("in the private heap");
    }
}
