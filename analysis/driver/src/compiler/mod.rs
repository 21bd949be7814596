//! What is known of rustc, and of the compilation in progress.

mod keys;
pub mod locations;
pub mod marks;
mod memo;
mod origin;
mod paths;
pub mod session;
pub mod source_hash;
pub mod target;
pub mod variables;
pub mod verified;

pub use keys::{plain_key, stable_key};
pub use memo::{Memo, memoised};
pub use origin::{is_foreign_function, is_naked, is_rewritable, is_std};
pub use paths::{link_name, owner_type, path};
