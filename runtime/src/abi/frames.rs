//! What keeps unsafe code and C off the stack: variables that move away, and a border at each gate.

use crate::stacks;
pub use crate::stacks::stack_pointer;

/// Says that a variable belongs in the compartment `heap`. The driver replaces each call once the
/// function is optimised, and moves the variable if any check could still see it.
#[inline(never)]
#[cfg_attr(cordon_hardened, rustc_nounwind)]
pub const fn mark_variable(_variable: *const (), _heap: u8) {}

inert_when_const! {
    /// Goes before a foreign call, which may use `arguments` bytes above [`stack_pointer`]. Returns
    /// the border to give to [`leave`].
    fn enter_foreign_code(pointer: usize, arguments: usize) -> usize {
        stacks::enter_foreign_code(pointer.saturating_add(arguments))
    }

    /// The same, on entry from foreign code.
    fn enter_callback() -> usize {
        stacks::enter_callback()
    }

    /// Undoes either of those.
    fn leave(previous: usize) {
        stacks::set_border(previous)
    }
}
