//! Says what to do when a dependency may need a newer compiler than the pinned one.

use std::collections::BTreeSet;

use cargo_metadata::CompilerMessage;

use crate::setup::RUST_VERSION;
use crate::shell;

/// Packages, as `cargo update` takes them.
#[derive(Default)]
pub struct Suspects(BTreeSet<String>);

impl Suspects {
    /// A published package that does not compile has most likely met an older compiler than its own.
    pub fn add_error(&mut self, error: &CompilerMessage) {
        let id = &error.package_id.repr;
        if !id.starts_with("path+") && !error.message.message.starts_with("cordon:") {
            let short = id.rsplit('#').next().filter(|end| end.contains('@'));
            self.0.insert(short.unwrap_or(id).to_owned());
        }
    }

    /// Cargo has no message in JSON for a `rust-version` that is too high. If it changes these words,
    /// its own error still names the package.
    pub fn add_refusals(&mut self, printed: &str) {
        let printed = anstream::adapter::strip_str(printed).to_string();
        let refused = printed
            .lines()
            .filter_map(|line| line.trim().split_once(" requires rustc "));
        let packages = refused
            .map(|(package, _)| package)
            .filter(|package| !package.contains(' '));
        self.0.extend(packages.map(String::from));
    }

    pub fn advise(&self) {
        if self.0.is_empty() {
            return;
        }
        let commands = self
            .0
            .iter()
            .map(|package| format!("\n    cargo update {package} --precise OLDER_VERSION"));
        shell::note(format_args!(
            "Cordon compiles with Rust {RUST_VERSION}, whichever Rust you have. For a package that needs a newer one, choose an older version:{}\n\
             or let cargo choose all versions to fit:\n    \
             CARGO_RESOLVER_INCOMPATIBLE_RUST_VERSIONS=fallback cargo update    # with rust-version = \"{RUST_VERSION}\" in your Cargo.toml",
            commands.collect::<String>()
        ));
    }
}
