fn main() {
    println!("cargo::rerun-if-changed=native.c");
    let mut build = cc::Build::new();
    // Chains share one package, whose programs have no library between them.
    for object in build.file("native.c").compile_intermediates() {
        println!("cargo::rustc-link-arg-bins={}", object.display());
    }
}
