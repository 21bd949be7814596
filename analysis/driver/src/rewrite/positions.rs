//! The text by which a check names itself in a report. The entry point is [`describe`].

use std::env;
use std::path::Path;

use rustc_middle::ty::TyCtxt;
use rustc_span::{RemapPathScopeComponents, Span};

/// `file:line:column`, and on a second line the package.
pub fn describe(tcx: TyCtxt<'_>, span: Span) -> String {
    let at = (tcx.sess.source_map()).lookup_char_pos(span.source_callsite().lo());
    let file = (at.file.name.display(RemapPathScopeComponents::MACRO)).to_string();
    let file = in_dependency(tcx, &file).unwrap_or(file);
    let position = format!("{file}:{}:{}", at.line, at.col.0 + 1);
    match env::var("CARGO_PKG_NAME") {
        Ok(package) => format!("{position}\n{package}"),
        Err(_) => position,
    }
}

/// As `bytes-1.12.2/src/lib.rs`. Cargo caps the lints of just the packages that it has fetched.
fn in_dependency(tcx: TyCtxt<'_>, file: &str) -> Option<String> {
    tcx.sess.opts.lint_cap?;
    let [folder, name, version] =
        ["CARGO_MANIFEST_DIR", "CARGO_PKG_NAME", "CARGO_PKG_VERSION"].map(|it| env::var(it).ok());
    let inside = Path::new(file).strip_prefix(folder?).ok()?;
    Some(format!("{}-{}/{}", name?, version?, inside.display()))
}
