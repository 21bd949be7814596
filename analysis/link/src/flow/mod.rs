//! Answers questions about information flow. The entry points are [`check`] and [`slice`].
//!
//! Both are searches through the dependence graphs of a [`Program`]. A callee's summary tells which
//! of its inputs reach each output, so a caller gets back only what its own arguments lead to.

mod audit;
mod blame;
mod certainty;
mod facts;
mod figures;
mod leaks;
mod marked;
mod program;
mod relevance;
mod search;
mod slicing;
mod taint;
mod transfer;

pub use cordon_summaries::dependence::INPUT;
pub use figures::{Agreement, agreement};
pub use program::{Program, Span};
pub use slicing::{Question, Slice, SliceIndex, slice};
pub use taint::{Finding, Marks, Policy, Sink, Urgency, Workspace, check, check_in, count_tainted};
