//! Compiles one copy of mimalloc for each heap, each under symbol names of its own.

use std::collections::BTreeSet;
use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs, thread};

use cordon_layout::{Layout, PRIVATE_SLOT};

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

/// In the order of `layout::Heap`.
const HEAPS: [&str; 3] = ["private", "lent", "arena"];

fn main() -> Result<()> {
    println!("cargo::rerun-if-changed=c");
    let keys = env::var("CARGO_CFG_TARGET_ARCH")? == "x86_64"
        && env::var("CARGO_CFG_TARGET_ENV")? == "gnu"
        && env::var_os("CARGO_FEATURE_SFI").is_none();
    if keys {
        println!("cargo::rustc-cfg=cordon_keys");
    }

    let mimalloc = PathBuf::from(env::var("DEP_MIMALLOC_INCLUDE_DIR")?).join("..");
    let mut names = BTreeSet::new();
    collect_names(&mimalloc.join("include"), &mut names)?;
    collect_names(&mimalloc.join("src"), &mut names)?;

    let (mimalloc, names) = (&mimalloc, &names);
    let objects = thread::scope(|scope| {
        [0, 1, 2]
            .map(|heap| scope.spawn(move || compile_heap(heap, mimalloc, names)))
            .map(|job| job.join().expect("compiling a heap does not panic"))
    });
    let mut library = compiler();
    for objects in objects {
        library.objects(objects?);
    }
    if keys {
        library.file("c/interpose.c");
    }
    library.try_compile("cordon_heaps")?;
    Ok(())
}

fn compiler() -> cc::Build {
    let mut build = cc::Build::new();
    build.opt_level(2).debug(false).warnings(false);
    // CFLAGS may hold the flags that are meant for the program's C.
    build.define("CORDON_H", None);
    build.flag("-fvisibility=hidden");
    build.flag("-ftls-model=initial-exec");
    build
}

fn compile_heap(heap: usize, mimalloc: &Path, names: &BTreeSet<String>) -> Result<Vec<PathBuf>> {
    let name = HEAPS[heap];
    let folder = PathBuf::from(env::var("OUT_DIR")?).join(name);
    fs::create_dir_all(&folder)?;
    let renames: String = names
        .iter()
        .map(|symbol| format!("#pragma redefine_extname {symbol} cordon_{name}_{symbol}\n"))
        .collect();
    fs::write(folder.join("renames.h"), renames)?;

    let mut build = compiler();
    build
        .out_dir(&folder)
        .includes([&folder, &mimalloc.join("include"), &mimalloc.join("src")])
        .define("CORDON_HEAP", heap.to_string().as_str())
        .define("CORDON_HEAP_NAME", name);
    if name == "private" {
        let layout = match env::var("CARGO_CFG_TARGET_ARCH")?.as_str() {
            "x86_64" => Layout::X86_64,
            _ => Layout::AARCH64,
        };
        build
            .define("SLOT_BITS", layout.slot_bits.to_string().as_str())
            .define("PRIVATE_SLOT", PRIVATE_SLOT.to_string().as_str())
            .file("c/fast_path.c");
    } else if name == "arena" {
        // This copy follows pointers that unsafe code can overwrite, so it is checked like any C.
        let flags = match build.try_get_compiler()?.is_like_clang() {
            true => include_str!("c-flags-clang.txt"),
            false => include_str!("c-flags.txt"),
        };
        build.flags(flags.lines());
    }
    Ok(build.file("c/heap.c").try_compile_intermediates()?)
}

/// Finds every identifier with mimalloc's prefix. Renaming one that is no symbol does nothing.
fn collect_names(folder: &Path, names: &mut BTreeSet<String>) -> Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            collect_names(&path, names)?;
        } else if path.extension().is_some_and(|end| end == "c" || end == "h") {
            let source = fs::read(path)?;
            let source = String::from_utf8_lossy(&source);
            let words = source.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
            let prefixed = words.filter(|word| word.trim_start_matches('_').starts_with("mi_"));
            names.extend(prefixed.map(String::from));
        }
    }
    Ok(())
}
