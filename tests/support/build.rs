//! Compiles the C that all programs share, and each program's companion file, or links its library.

fn main() {
    println!("cargo::rerun-if-changed=native.txt");
    let list = std::fs::read_to_string("native.txt").unwrap();
    for (program, file) in list.lines().map(|line| line.split_once(' ').unwrap()) {
        println!("cargo::rerun-if-changed={file}");
        if file.ends_with(".so") {
            println!("cargo::rustc-link-arg-bin={program}={file}");
            continue;
        }
        let mut build = cc::Build::new();
        build.file(file).cpp(file.ends_with(".cpp"));
        if program == "*" {
            build.compile("native");
            continue;
        }
        for object in build.compile_intermediates() {
            println!("cargo::rustc-link-arg-bin={program}={}", object.display());
        }
        if file.ends_with(".cpp") {
            println!("cargo::rustc-link-arg-bin={program}=-lstdc++");
        }
        // The objects come after the system's libraries, whose static parts they may need.
        for library in ["c", "gcc"] {
            println!("cargo::rustc-link-arg-bin={program}=-l{library}");
        }
    }
}
