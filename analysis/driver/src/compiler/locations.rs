//! Turns the compiler's spans into the files, lines and columns that summaries hold.

use cordon_summaries::Location;
use rustc_data_structures::fx::FxIndexSet;
use rustc_middle::ty::TyCtxt;
use rustc_span::{FileName, Span};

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
