//! What is known of rustc, and of the compilation in progress.

pub mod session;
pub mod source_hash;
