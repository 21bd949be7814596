//! Compiles checked.c as the wrapper would, and the rest as a distribution would.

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
    for input in [
        flags,
        header,
        "checked.c",
        "prebuilt.c",
        "tool.c",
        "library.c",
        "own_malloc.c",
    ] {
        println!("cargo::rerun-if-changed={input}");
    }
    checked.opt_level(2).warnings_into_errors(true);
    checked.flags(fs::read_to_string(flags)?.lines());
    checked.flags(["-include", header]);

    let tool = format!("{}/tool", env::var("OUT_DIR")?);
    let mut link = checked.try_get_compiler()?.to_command();
    if !link.args(["tool.c", "-o", &tool]).status()?.success() {
        return Err("a program with Cordon's C flags does not link without the runtime".into());
    }

    checked.file("checked.c").try_compile("checked")?;
    cc::Build::new()
        .files(["prebuilt.c", "library.c"])
        .try_compile("prebuilt")?;

    let library = format!("{}/library.so", env::var("OUT_DIR")?);
    let mut link = Command::new(cc::Build::new().try_get_compiler()?.path());
    if !link
        .args(["-shared", "-fPIC", "library.c", "-o", &library])
        .status()?
        .success()
    {
        return Err("cannot make a shared library".into());
    }

    // Only the test that names it links it.
    cc::Build::new()
        .cargo_metadata(false)
        .flag("-fno-builtin")
        .file("own_malloc.c")
        .try_compile("own_malloc")?;
    Ok(())
}
