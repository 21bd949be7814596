//! What is known of the standard library and of the runtime, the code that is never rewritten.

mod items;
pub mod lanes;
pub mod opaque;
pub mod owners;
mod resolve;
pub mod runtime;
pub mod seals;
pub mod shape;
pub mod survey;
pub mod twins;
pub mod unsafe_functions;
pub mod vectors;

pub use items::Item;
