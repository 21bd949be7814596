//! Compiles the functions that take the place of glibc's.

use std::env;
use std::error::Error;

use cordon_layout::{Layout, thread};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=c");
    let is_x86_64 = env::var("CARGO_CFG_TARGET_ARCH")? == "x86_64";
    let keys = is_x86_64
        && env::var("CARGO_CFG_TARGET_ENV")? == "gnu"
        && env::var_os("CARGO_FEATURE_SFI").is_none();
    let (layout, untagged) = match is_x86_64 {
        true => (Layout::X86_64, "~0ul"),
        false => (Layout::AARCH64, "(~0ul >> 8)"),
    };

    let mut library = cc::Build::new();
    library
        .opt_level(2)
        .debug(false)
        .warnings(false)
        .flags(["-fvisibility=hidden", "-fno-builtin"])
        // CFLAGS may hold the flags that are meant for the program's C.
        .define("CORDON_H", None)
        .flags(["-fno-lto", "-fno-sanitize=all"])
        .define("SLOT_BITS", layout.slot_bits.to_string().as_str())
        .define("UNTAGGED", untagged)
        .define("THREAD_WORDS", (thread::SIZE / 8).to_string().as_str())
        .define("TABLES_SIZE", thread::TABLES_SIZE.to_string().as_str())
        .files([
            "c/allocations.c",
            "c/compartments.c",
            "c/interpose_memory.c",
            "c/interpose_signals.c",
        ]);
    if keys {
        println!("cargo::rustc-cfg=cordon_keys");
        library.file("c/interpose.c");
    }
    library.try_compile("cordon_interposers")?;

    // For this crate's tests, on stable Rust. src/c_library/mod.rs asks for them in a program.
    println!("cargo::rustc-link-arg=-Wl,--wrap=free,--wrap=realloc,--wrap=malloc_usable_size");
    Ok(())
}
