//! Lists the functions written in the crate, with their source locations.

use cordon_summaries::{Function, Location};
use rustc_data_structures::fx::FxIndexSet;
use rustc_middle::ty::TyCtxt;
use rustc_span::{FileName, Span};

use super::translate;
use crate::names;
use crate::rewrite::{self, marks};

/// The functions, and the files that their locations index.
pub fn functions(tcx: TyCtxt<'_>) -> (Vec<Function>, Vec<String>) {
    let mut files = FxIndexSet::default();
    let mut functions = Vec::new();
    for &def in tcx
        .mir_keys(())
        .iter()
        .filter(|def| rewrite::is_rewritable(tcx, **def))
    {
        // This also runs the rewrite, which records the sites.
        let derefs = translate::count_derefs(tcx.optimized_mir(def));
        let sites = marks::take_sites(def);
        let mut locate = |span: Span| locate(tcx, span, &mut files);
        functions.push(Function {
            key: names::stable_key(tcx, def.to_def_id()),
            path: names::path(tcx, def.to_def_id()),
            location: locate(tcx.def_span(def)),
            calls: sites.calls.into_iter().map(&mut locate).collect(),
            unsafe_operations: sites
                .unsafe_operations
                .into_iter()
                .map(&mut locate)
                .collect(),
            derefs,
        });
    }
    (functions, files.into_iter().map(absolute).collect())
}

pub fn locate(tcx: TyCtxt<'_>, span: Span, files: &mut FxIndexSet<FileName>) -> Location {
    let span = span.source_callsite();
    let [start, end] = [span.lo(), span.hi()].map(|at| tcx.sess.source_map().lookup_char_pos(at));
    let file = files
        .get_index_of(&start.file.name)
        .unwrap_or_else(|| files.insert_full(start.file.name.clone()).0);
    Location {
        file: file as u32,
        line: start.line as u32,
        column: start.col.0 as u32 + 1,
        end_line: end.line as u32,
        end_column: end.col.0 as u32 + 1,
    }
}

pub fn absolute(name: FileName) -> String {
    let shown = name.prefer_local_unconditionally().to_string();
    match name.into_local_path().map(std::path::absolute) {
        Some(Ok(path)) => path.display().to_string(),
        _ => shown,
    }
}
