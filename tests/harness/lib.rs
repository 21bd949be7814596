//! What the end-to-end suites share: the wrapper under test, and cargo's messages.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;
use std::{env, fs};

pub fn checkout() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .parent()
        .expect("tests/ is in the checkout")
}

/// The binary in CORDON, or else this checkout's, built and set up on first use.
pub fn wrapper() -> &'static Path {
    static WRAPPER: LazyLock<PathBuf> = LazyLock::new(|| {
        let wrapper = env::var_os("CORDON").map_or_else(build_wrapper, PathBuf::from);
        // Set-up can take a quarter of an hour, so its progress is not captured.
        let status = Command::new(&wrapper).arg("setup").status();
        assert!(
            status.expect("the wrapper starts").success(),
            "set-up failed"
        );
        wrapper
    });
    &WRAPPER
}

fn build_wrapper() -> PathBuf {
    let output = Command::new(env!("CARGO"))
        .args([
            "build",
            "-p",
            "cargo-cordon",
            "--message-format=json-render-diagnostics",
        ])
        .current_dir(checkout())
        .stderr(Stdio::inherit())
        .output()
        .expect("cargo starts");
    executables(&output.stdout)
        .remove("cargo-cordon")
        .expect("the wrapper builds")
}

/// The programs that cargo's JSON messages name, by target.
pub fn executables(messages: &[u8]) -> HashMap<String, PathBuf> {
    let named = |line: &str| {
        let message: serde_json::Value = serde_json::from_str(line).ok()?;
        let name = message["target"]["name"].as_str()?;
        Some((name.to_owned(), message["executable"].as_str()?.into()))
    };
    String::from_utf8_lossy(messages)
        .lines()
        .filter_map(named)
        .collect()
}

/// An unchanged file keeps its time, so that cargo builds nothing again.
pub fn write_if_changed(path: &Path, content: impl AsRef<[u8]>) {
    if fs::read(path).ok().as_deref() != Some(content.as_ref()) {
        fs::create_dir_all(path.parent().expect("a file has a folder"))
            .expect("the folder is writable");
        fs::write(path, content).expect("the file is writable");
    }
}

pub fn is_installed(program: &str) -> bool {
    let path = env::var_os("PATH").unwrap_or_default();
    env::split_paths(&path).any(|folder| folder.join(program).is_file())
}

/// Hardens the package in the current folder, in the mode that CORDON_TEST_ISOLATION names.
pub fn hardened(name: &str) -> &'static Path {
    static BUILT: LazyLock<HashMap<String, PathBuf>> = LazyLock::new(|| {
        let isolation = env::var("CORDON_TEST_ISOLATION").unwrap_or("auto".to_owned());
        let output = Command::new(wrapper())
            .args([
                "build",
                "--locked",
                "--keep-going",
                "--isolation",
                &isolation,
            ])
            .arg("--message-format=json-render-diagnostics")
            .stderr(Stdio::inherit())
            .output();
        executables(&output.expect("the wrapper starts").stdout)
    });
    BUILT.get(name).expect("the hardened build succeeds")
}
