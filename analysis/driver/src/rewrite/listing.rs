//! Writes a rewritten body as text, where `cargo cordon dump` has asked for it.

use std::{fs, io};

use cordon_summaries::{Key, Store};
use rustc_middle::mir::pretty::MirWriter;
use rustc_middle::mir::{Body, StatementKind};
use rustc_middle::ty::TyCtxt;
use rustc_middle::ty::print::with_no_trimmed_paths;

use crate::compiler::session::session;

pub fn write_if_asked<'tcx>(tcx: TyCtxt<'tcx>, function: Key, body: &Body<'tcx>) {
    if !(session().plan.as_ref()).is_some_and(|plan| plan.listed.contains(&function)) {
        return;
    }
    let path = Store::new(&session().job.store).listing_path(function);
    if let Err(error) = listing(tcx, body.clone()).and_then(|text| fs::write(&path, text)) {
        tcx.dcx()
            .err(format!("cordon: {}: {error}", path.display()));
    }
}

fn listing<'tcx>(tcx: TyCtxt<'tcx>, mut body: Body<'tcx>) -> io::Result<String> {
    // These are for the borrow checker and for the layout of the frame, and hide what runs.
    body.user_type_annotations.raw.clear();
    for block in body.basic_blocks_mut() {
        block.statements.retain(|statement| {
            use StatementKind::{
                AscribeUserType, FakeRead, PlaceMention, StorageDead, StorageLive,
            };
            !matches!(
                statement.kind,
                StorageLive(_)
                    | StorageDead(_)
                    | FakeRead(_)
                    | AscribeUserType(..)
                    | PlaceMention(_)
            )
        });
    }
    let mut text = Vec::new();
    with_no_trimmed_paths!(MirWriter::new(tcx).write_mir_fn(&body, &mut text))?;
    // The bytes of its constants follow the function, under numbers that any other constant changes.
    let text = String::from_utf8_lossy(&text);
    Ok(text.split("\nalloc").next().unwrap_or_default().to_owned())
}
