//! Says, once, which foreign code only protection keys can confine.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::Result;
use cargo_metadata::BuildScript;

use crate::{files, shell};

pub fn name_uncovered(scripts: &[BuildScript], target_output: &Path) -> Result<()> {
    let mut uncovered = BTreeSet::new();
    for script in scripts
        .iter()
        .filter(|script| script.out_dir.starts_with(target_output))
    {
        let names = script
            .linked_libs
            .iter()
            .map(|library| without_kind(library.as_str()));
        uncovered.extend(names.filter(|name| !has_checks(script, name)));
    }
    let mut note =
        "without protection keys, assembly and prebuilt libraries run unchecked".to_owned();
    if !uncovered.is_empty() {
        note += &format!(", among them: {}", Vec::from_iter(uncovered).join(", "));
    }
    let stamp = target_output.join(".cordon-uncovered");
    if !shell::is_quiet() && !files::holds(&stamp, &note) {
        shell::note(&note);
        files::write(&stamp, note)?;
    }
    Ok(())
}

/// Cargo spells a library or a folder as `[KIND=]NAME`.
fn without_kind(text: &str) -> &str {
    text.split_once('=').map_or(text, |(_, name)| name)
}

/// Whatever went through the shims refers to the runtime's checks.
fn has_checks(script: &BuildScript, name: &str) -> bool {
    const HOOK: &[u8] = b"__asan_store1_noabort";
    script.linked_paths.iter().any(|folder| {
        let archive = Path::new(without_kind(folder.as_str())).join(format!("lib{name}.a"));
        std::fs::read(archive)
            .is_ok_and(|bytes| bytes.windows(HOOK.len()).any(|window| window == HOOK))
    })
}
