//! The route for machines where rustup cannot download: Debian 12's compiler, unpacked and not
//! installed, compiles its own source into what the rustc-dev component would hold.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use cargo_metadata::{Artifact, Message};

use super::{HOST, RUST_VERSION, Toolchain};
use crate::process::{self, capture, quote};
use crate::{files, shell};

const PACKAGES: [&str; 11] = [
    "rustc-web",
    "libstd-rust-web-1.96",
    "libstd-rust-web-dev",
    "libstd-rust-web-dev:arm64",
    "rust-web-src",
    "rust-web-clippy",
    "rustfmt-web",
    "libllvm22",
    "llvm-22",
    "llvm-22-dev",
    "libz3-4",
];

const MANIFEST: &str = r#"[workspace]
resolver = "2"
members = ["compiler/rustc"]
exclude = ["compiler/rustc_codegen_cranelift", "compiler/rustc_codegen_gcc", "library"]

[profile.release]
opt-level = 2
codegen-units = 4
lto = "off"
"#;

/// Crates and build scripts in the compiler's build. For the progress line only.
const UNITS: usize = 380;

pub fn install(folder: &Path) -> Result<Toolchain> {
    ensure!(
        HOST == "x86_64-unknown-linux-gnu",
        "this route needs an x86-64 machine"
    );
    let mut missing = vec!["apt-get", "dpkg", "c++", "cp"];
    missing.retain(|program| !process::is_installed(program));
    ensure!(
        missing.is_empty(),
        "not found on PATH: {}",
        missing.join(", ")
    );

    let root = folder.join("debian");
    let work = root.join("work");
    let sysroot = root.join("usr");
    let toolchain = Toolchain {
        rustc: root.join("bin/rustc"),
        rustdoc: root.join("bin/rustdoc"),
        libraries: vec![
            sysroot.join("lib/x86_64-linux-gnu"),
            sysroot.join("lib/llvm-22/lib"),
        ],
        sysroot,
        from_rustup: false,
        folder: folder.to_owned(),
    };
    once(&root.join("unpacked"), || unpack(&root, &work))?;
    make_runnable(&toolchain)?;
    once(&root.join("compiled"), || {
        let workspace = work.join("rustc");
        once(&work.join("copied"), || copy_source(&toolchain, &workspace))?;
        let built = compile(&toolchain, &workspace)?;
        gather(&toolchain, &built, &workspace.join("target"))
    })?;
    files::remove(&work)?;
    Ok(toolchain)
}

/// A later run resumes after the last step that finished.
fn once(marker: &Path, step: impl FnOnce() -> Result<()>) -> Result<()> {
    if !marker.exists() {
        step()?;
        files::write(marker, "")?;
    }
    Ok(())
}

fn unpack(root: &Path, work: &Path) -> Result<()> {
    shell::status("Downloading", "Debian's Rust and LLVM (250 MB)");
    let archives = work.join("archives");
    files::remove(&archives)?;
    fs::create_dir_all(&archives)?;
    fs::create_dir_all(work.join("lists/partial"))?;
    let user = capture(Command::new("id").arg("-un")).unwrap_or_default();
    let apt = || {
        let mut command = Command::new("apt-get");
        command.arg("-qq").current_dir(&archives);
        for setting in [
            format!("Dir::State::lists={}", work.join("lists").display()),
            format!("Dir::Cache={}", work.display()),
            format!("APT::Sandbox::User={}", user.trim()),
            "APT::Architectures::=arm64".to_owned(),
        ] {
            command.arg("-o").arg(setting);
        }
        command
    };
    // One unreachable source does no harm if the others have the packages.
    if let Err(error) = capture(apt().arg("update")) {
        shell::note(format_args!("some package lists did not update: {error:#}"));
    }
    capture(apt().arg("download").args(PACKAGES))?;
    shell::status("Unpacking", root.display());
    for archive in files::entries(&archives)? {
        capture(Command::new("dpkg").arg("-x").arg(archive).arg(root))?;
    }
    Ok(())
}

/// Debian's binaries expect their libraries in the system's folders.
fn make_runnable(toolchain: &Toolchain) -> Result<()> {
    let libraries = quote(files::text(&toolchain.libraries[0])?);
    let binaries = quote(files::text(&toolchain.sysroot.join("bin"))?);
    // Unlike LD_LIBRARY_PATH, the loader's option reaches neither macros nor the linker.
    let loader = "/lib64/ld-linux-x86-64.so.2 --library-path";
    let rustc = format!("#!/bin/sh\nexec {loader} {libraries} {binaries}/rustc \"$@\"\n");
    files::write_script(&toolchain.rustc, &rustc)?;
    let rustdoc = format!(
        "#!/bin/sh\nLD_LIBRARY_PATH={libraries}${{LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}} \
         exec {binaries}/rustdoc \"$@\"\n"
    );
    files::write_script(&toolchain.rustdoc, &rustdoc)?;

    // LLVM's run path is `$ORIGIN/../lib`, and overrides the driver's in the search for Z3.
    let alias = toolchain.sysroot.join("lib/lib");
    files::remove(&alias)?;
    std::os::unix::fs::symlink("x86_64-linux-gnu", alias)?;

    let version = capture(Command::new(&toolchain.rustc).arg("-V"))?;
    ensure!(
        version.split(' ').nth(1) == Some(RUST_VERSION),
        "Debian's rustc-web is now {}",
        version.trim()
    );
    Ok(())
}

fn copy_source(toolchain: &Toolchain, workspace: &Path) -> Result<()> {
    let source = toolchain.sysroot.join(format!("src/rustc-{RUST_VERSION}"));
    files::remove(workspace)?;
    files::write(&workspace.join("Cargo.toml"), MANIFEST)?;
    capture(
        Command::new("cp")
            .args([
                "-a",
                "--parents",
                "compiler",
                "Cargo.lock",
                "library/proc_macro",
                "src/version",
            ])
            .arg(workspace)
            .current_dir(source),
    )
    .map(drop)
}

/// With an equal version string the result reads Debian's standard library, so one stage is enough.
fn compile(toolchain: &Toolchain, workspace: &Path) -> Result<Vec<Artifact>> {
    shell::status(
        "Compiling",
        "the compiler's libraries (about 13 minutes on two cores)",
    );
    let about = capture(Command::new(&toolchain.rustc).arg("-vV"))?;
    let field = |prefix: &str| {
        let value = about.lines().find_map(|line| line.strip_prefix(prefix));
        value.with_context(|| format!("`rustc -vV` does not print `{prefix}`"))
    };
    let rustflags = [
        "--cap-lints=allow",
        "-Zforce-unstable-if-unmarked",
        "-Csymbol-mangling-version=v0",
        "-Ztls-model=initial-exec",
        "-Zshare-generics=y",
    ];
    let log = workspace.join("build.log");
    let mut command = toolchain.cargo_build(
        workspace,
        &workspace.join("target"),
        &rustflags.map(String::from),
    );
    command
        .args([
            "-p",
            "rustc-main",
            "--features",
            "llvm,max_level_info",
            "--target",
            HOST,
        ])
        .arg("--message-format=json-render-diagnostics")
        .env("CFG_VERSION", field("rustc ")?)
        .env("CFG_RELEASE", field("release: ")?)
        .env("CFG_RELEASE_CHANNEL", "stable")
        .env("CFG_DISABLE_UNSTABLE_FEATURES", "1")
        .env("CFG_VER_HASH", field("commit-hash: ")?)
        .env("CFG_VER_DATE", field("commit-date: ")?)
        .env("CFG_COMPILER_HOST_TRIPLE", HOST)
        .env("CFG_DEFAULT_CODEGEN_BACKEND", "llvm")
        .env("CFG_LIBDIR_RELATIVE", "lib")
        .env("RUSTC_INSTALL_BINDIR", "bin")
        .env(
            "LLVM_CONFIG",
            toolchain.sysroot.join("lib/llvm-22/bin/llvm-config"),
        )
        .env("LLVM_LINK_SHARED", "1")
        .env("REAL_LIBRARY_PATH_VAR", "LD_LIBRARY_PATH")
        .env("REAL_LIBRARY_PATH", &toolchain.libraries[0])
        .env("LD_LIBRARY_PATH", &toolchain.libraries[0])
        .env("LIBRARY_PATH", &toolchain.libraries[1])
        .stdout(Stdio::piped())
        .stderr(File::create(&log)?);
    let mut child = command
        .spawn()
        .with_context(|| process::cannot_start(&command))?;
    let built = follow_progress(BufReader::new(child.stdout.take().expect("piped above")));
    if !child.wait()?.success() {
        let printed = fs::read_to_string(&log)?;
        let lines: Vec<&str> = printed.lines().collect();
        let end = lines[lines.len().saturating_sub(20)..].join("\n");
        bail!("the compiler did not build; {} ends:\n{end}", log.display());
    }
    Ok(built)
}

fn follow_progress(messages: impl BufRead) -> Vec<Artifact> {
    let start = Instant::now();
    let mut shown = start;
    let mut built = Vec::new();
    for message in Message::parse_stream(messages).map_while(Result::ok) {
        if let Message::CompilerArtifact(artifact) = message {
            built.push(artifact);
        }
        if shown.elapsed() > Duration::from_secs(30) {
            shown = Instant::now();
            let minutes = start.elapsed().as_secs() / 60;
            shell::status(
                "Building",
                format_args!(
                    "{} of about {UNITS} crates after {minutes} min",
                    built.len()
                ),
            );
        }
    }
    built
}

/// Metadata, procedural macros and the driver library.
fn gather(toolchain: &Toolchain, built: &[Artifact], target_folder: &Path) -> Result<()> {
    let destination = toolchain.target_libraries(HOST);
    let for_target = target_folder.join(HOST);
    for path in built.iter().flat_map(|artifact| &artifact.filenames) {
        let is_metadata = path.extension() == Some("rmeta") && path.starts_with(&for_target);
        if is_metadata || path.extension() == Some("so") {
            fs::copy(path, destination.join(files::name(path.as_ref())))
                .with_context(|| format!("cannot copy {path}"))?;
        }
    }
    ensure!(
        destination.join("librustc_driver.so").is_file(),
        "the compiler's build made no librustc_driver.so"
    );
    Ok(())
}
