//! The processor that the code is compiled for.

use cordon_layout::Layout;
use rustc_session::Session;

pub fn layout(session: &Session) -> Layout {
    layout_of(&session.target.llvm_target)
}

/// The runtime builds for no third processor.
pub fn layout_of(triple: &str) -> Layout {
    match triple.starts_with("x86_64") {
        true => Layout::X86_64,
        false => Layout::AARCH64,
    }
}
