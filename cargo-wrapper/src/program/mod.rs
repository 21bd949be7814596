//! The analysed program, with the link step's indices turned into names, places and words.

mod analysis;
mod described;
pub mod diagnostic;
pub mod function_names;
pub mod heaps;
mod line;
mod place;
pub mod short_paths;
pub mod wording;

pub use analysis::{Analysis, functions};
pub use described::{Described, Sources};
pub use line::Line;
pub use place::Place;
