//! Paths in dependencies as people read them: `bytes-1.12.2/src/lib.rs`.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use cordon_summaries::CrateSummary;

/// The first part of the short paths in a crate's package.
pub fn label(summary: &CrateSummary) -> String {
    format!("{}-{}", summary.package, summary.version)
}

/// By absolute path. The workspace's own files have no entry.
pub fn of(summaries: &[CrateSummary], root: &Path) -> HashMap<String, String> {
    let labels: HashSet<String> = summaries.iter().map(label).collect();
    let mut short = HashMap::new();
    for summary in summaries {
        for file in &summary.files {
            let path = Path::new(file);
            let found =
                from_registry(path, root, &labels).or_else(|| checked_out(path, root, summary));
            short.extend(found.map(|found| (file.clone(), found)));
        }
    }
    short
}

/// Cargo unpacks a package into a folder with its label, which may lie inside the workspace.
fn from_registry(file: &Path, root: &Path, labels: &HashSet<String>) -> Option<String> {
    let has_label = |folder: &&Path| {
        let name = folder.file_name().and_then(|name| name.to_str());
        name.is_some_and(|name| labels.contains(name))
    };
    let mut folders = file.ancestors().take_while(|it| !root.starts_with(it));
    let above = folders.find(has_label)?.parent()?;
    Some(file.strip_prefix(above).ok()?.display().to_string())
}

/// A dependency from git or from a path outside the workspace.
fn checked_out(file: &Path, root: &Path, summary: &CrateSummary) -> Option<String> {
    if file.starts_with(root) {
        return None;
    }
    let (folder, manifest) = file.ancestors().find_map(|folder| {
        Some((
            folder,
            std::fs::read_to_string(folder.join("Cargo.toml")).ok()?,
        ))
    })?;
    let manifest: toml::Table = manifest.parse().ok()?;
    // A crate's code may also come from another package's macro or file.
    let is_own = manifest.get("package")?.get("name")?.as_str()? == summary.package;
    let inside = file.strip_prefix(folder).ok()?;
    is_own.then(|| format!("{}/{}", label(summary), inside.display()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shortens_a_registrys_paths_and_not_the_workspaces() {
        let labels = ["app-1.0.0", "bytes-1.12.2"].map(String::from).into();
        let short = |file| from_registry(Path::new(file), Path::new("/src/app-1.0.0"), &labels);
        for file in [
            "/cargo/registry/src/index/bytes-1.12.2/src/lib.rs",
            "/src/app-1.0.0/vendor/bytes-1.12.2/src/lib.rs",
        ] {
            assert_eq!(short(file).as_deref(), Some("bytes-1.12.2/src/lib.rs"));
        }
        assert_eq!(short("/src/app-1.0.0/src/main.rs"), None);
    }
}
