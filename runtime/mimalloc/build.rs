//! Compiles mimalloc with a check before each access, under symbol names of Cordon's own.

#[path = "src/geometry.rs"]
mod geometry;

use std::collections::BTreeSet;
use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

use cordon_layout::Layout;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const GCC_CHECKS: [&str; 3] = [
    "--param=asan-instrumentation-with-call-threshold=0",
    "--param=asan-stack=0",
    "--param=asan-globals=0",
];
const CLANG_CHECKS: [&str; 3] = [
    "-mllvm=-asan-instrumentation-with-call-threshold=0",
    "-mllvm=-asan-stack=0",
    "-mllvm=-asan-globals=0",
];

fn main() -> Result<()> {
    println!("cargo::rerun-if-changed=c");
    let mimalloc = PathBuf::from(env::var("DEP_MIMALLOC_INCLUDE_DIR")?).join("..");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("generated.h"), constants()? + &renames(&mimalloc)?)?;

    let mut plain = cc::Build::new();
    plain
        .opt_level(2)
        .debug(false)
        .warnings(false)
        .includes([&out, &mimalloc.join("include"), &mimalloc.join("src")])
        .flags(["-fvisibility=hidden", "-ftls-model=initial-exec"])
        // CFLAGS may hold the flags that are meant for the program's C.
        .define("CORDON_H", None)
        .flags(["-fno-lto", "-fno-sanitize=all"]);

    let mut checked = plain.clone();
    checked.flag("-fsanitize=kernel-address");
    if checked.try_get_compiler()?.is_like_clang() {
        // Older versions take an option for LLVM only as two words.
        checked.flags(CLANG_CHECKS.iter().flat_map(|flag| flag.splitn(2, '=')));
    } else {
        checked.flags(GCC_CHECKS);
    }
    let checked = checked.file("c/checked.c").try_compile_intermediates()?;
    plain.file("c/pool.c").objects(checked);
    Ok(plain.try_compile("cordon_mimalloc")?)
}

fn constants() -> Result<String> {
    let layout = match env::var("CARGO_CFG_TARGET_ARCH")?.as_str() {
        "x86_64" => Layout::X86_64,
        _ => Layout::AARCH64,
    };
    let constants = [
        ("SLOT_BITS", layout.slot_bits as usize),
        ("GAP", layout.gap as usize),
        ("SLICE_BITS", geometry::SLICE_BITS as usize),
        ("SEGMENT", geometry::SEGMENT),
        ("LARGEST_SHARING", geometry::LARGEST_SHARING),
        ("LARGEST_IN_SEGMENT", geometry::LARGEST_IN_SEGMENT),
        ("DEEPEST_POINTER", geometry::DEEPEST_POINTER),
        ("MARKS_AT", geometry::MARKS_AT),
        ("LONE_MARK", geometry::LONE_MARK.into()),
        ("POOL_BYTES", geometry::POOL_BYTES),
    ];
    let lines = constants.map(|(name, value)| format!("#define {name} {value}ul\n"));
    Ok(lines.concat())
}

/// Renames every identifier with mimalloc's prefix, so that a program can link a mimalloc of its
/// own. Renaming one that is no symbol does nothing.
fn renames(mimalloc: &Path) -> Result<String> {
    let mut lines = BTreeSet::new();
    for header in ["include/mimalloc.h", "include/mimalloc/internal.h"] {
        let source = fs::read_to_string(mimalloc.join(header))?;
        let words = source.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
        let names = words.filter(|word| word.trim_start_matches('_').starts_with("mi_"));
        lines.extend(names.map(|name| format!("#pragma redefine_extname {name} cordon_{name}\n")));
    }
    Ok(lines.into_iter().collect())
}
