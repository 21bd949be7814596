//! Which packages a command selects, by every spelling that cargo accepts.

use std::path::Path;

use cargo_metadata::{Metadata, Package};
use percent_encoding::percent_decode_str;

use crate::request::CargoFlags;

pub fn selected<'a>(metadata: &'a Metadata, flags: &CargoFlags) -> Vec<&'a Package> {
    let named = |flag, package: &Package| {
        let is_member = metadata.workspace_members.contains(&package.id);
        flags
            .values(flag)
            .any(|spec| matches(spec, package) && (is_member || !is_pattern(spec)))
    };
    if flags.has_any(&["workspace", "all"]) {
        let members = metadata.workspace_packages().into_iter();
        members
            .filter(|package| !named("exclude", package))
            .collect()
    } else if flags.has("package") {
        metadata
            .packages
            .iter()
            .filter(|package| named("package", package))
            .collect()
    } else {
        metadata.workspace_default_packages()
    }
}

/// Whether `--package` names something that is not among these packages.
pub fn reaches_further(metadata: &Metadata, flags: &CargoFlags) -> bool {
    let is_known = |spec| {
        metadata
            .packages
            .iter()
            .any(|package| matches(spec, package))
    };
    flags
        .values("package")
        .any(|spec| !is_pattern(spec) && !is_known(spec))
}

fn is_pattern(spec: &str) -> bool {
    !spec.contains("://") && spec.contains(['*', '?', '[', ']'])
}

/// The grammar is that of `cargo help pkgid`. Cargo itself rejects a spec that fits two packages.
fn matches(spec: &str, package: &Package) -> bool {
    if is_pattern(spec) {
        return glob::Pattern::new(spec).is_ok_and(|pattern| pattern.matches(&package.name));
    }
    if !spec.contains("://") {
        return has_name_and_version(spec, package);
    }
    let (url, fragment) = spec.split_once('#').unwrap_or((spec, ""));
    let fits = match fragment.chars().next() {
        None => true,
        Some('0'..='9') if !fragment.contains(['@', ':']) => has_version(fragment, package),
        Some(_) => has_name_and_version(fragment, package),
    };
    let own_url = package.id.repr.split('#').next().unwrap_or_default();
    fits && Path::new(&location(url)) == Path::new(&location(own_url))
}

/// A URL without its scheme and its query.
fn location(url: &str) -> String {
    let rest = url.split_once("://").map_or(url, |(_, rest)| rest);
    let rest = rest.split('?').next().unwrap_or_default();
    percent_decode_str(rest).decode_utf8_lossy().into_owned()
}

fn has_name_and_version(spec: &str, package: &Package) -> bool {
    match spec.split_once(['@', ':']) {
        Some((name, version)) => package.name == name && has_version(version, package),
        None => package.name == spec,
    }
}

/// A version may be cut short, as in `1.2`.
fn has_version(version: &str, package: &Package) -> bool {
    let own = package.version.to_string();
    (own.strip_prefix(version)).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '+']))
}
