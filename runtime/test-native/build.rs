//! Compiles checked.c and libc_calls.c as the wrapper would, and the rest as a distribution would.

#[path = "../../cargo-wrapper/src/shims/c_compiler/redirect.rs"]
mod redirect;

use std::error::Error;
use std::process::Command;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    let mut checked = cc::Build::new();
    let flags = match checked.try_get_compiler()?.is_like_clang() {
        true => "../c-flags-clang.txt",
        false => "../c-flags.txt",
    };
    let header = "../include/cordon.h";
    for input in [flags, header, "."] {
        println!("cargo::rerun-if-changed={input}");
    }
    checked.opt_level(2).warnings_into_errors(true);
    checked.flags(fs::read_to_string(flags)?.lines());
    checked.flags(["-include", header]);

    let compile = |files: &[&str]| -> Result<_, Box<dyn Error>> {
        let objects = checked.clone().files(files).try_compile_intermediates()?;
        for object in &objects {
            redirect::in_file(object)?;
        }
        Ok(objects)
    };

    let tool = format!("{}/tool", env::var("OUT_DIR")?);
    let mut link = cc::Build::new().try_get_compiler()?.to_command();
    link.args(compile(&["tool.c"])?).args(["-o", &tool]);
    if !link.status()?.success() {
        return Err("a program with Cordon's C flags does not link without the runtime".into());
    }

    cc::Build::new()
        .objects(compile(&["checked.c", "libc_calls.c"])?)
        .try_compile("checked")?;
    cc::Build::new()
        .files(["prebuilt.c", "library.c"])
        .try_compile("prebuilt")?;

    for name in ["library", "own_malloc"] {
        let library = format!("{}/{name}.so", env::var("OUT_DIR")?);
        let mut link = Command::new(cc::Build::new().try_get_compiler()?.path());
        link.args(["-shared", "-fPIC", &format!("{name}.c"), "-o", &library]);
        if !link.status()?.success() {
            return Err(format!("cannot make a shared library of {name}.c").into());
        }
    }

    // Only the test that names it links it.
    cc::Build::new()
        .cargo_metadata(false)
        .flag("-fno-builtin")
        .file("own_malloc.c")
        .try_compile("own_malloc")?;
    Ok(())
}
