//! The pieces that chains are made of. To cover a new feature, add an entry to one of the tables.
//!
//! A piece is Rust source in which `x` is the travelling value. It may use what program/ defines,
//! and these placeholders:
//!
//! | Placeholder | Becomes |
//! | --- | --- |
//! | `$T` | the type of `x`, or for a [`Layer`] the type inside it; it may name the lifetime `'a` |
//! | `$NEXT` | the function that holds the rest of the chain |
//! | `$BODY` | the statements that borrow the buffer and go on with the chain |
//! | `$mut`, `$_mut` | `mut` and `_mut` in a chain that writes, and nothing in one that reads |
//!
//! A buffer starts with at least 32 ASCII letters, and holds only letters throughout.

pub mod buffers;
pub mod carriers;
pub mod contexts;
pub mod erasures;
pub mod layers;
pub mod relocations;
pub mod sinks;

/// What a piece asks of the type of `x`, as a set of bits.
pub type Needs = u8;
pub const NOTHING: Needs = 0;
pub const SEND: Needs = 1;
pub const STATIC: Needs = 2;
/// The type is named in an item, so cannot be a parameter.
pub const CONCRETE: Needs = 4;

pub struct Step {
    pub name: &'static str,
    pub needs: Needs,
    pub code: &'static str,
}

const fn step(name: &'static str, needs: Needs, code: &'static str) -> Step {
    Step { name, needs, code }
}

/// A type that holds `x` for some steps, and then gives it back.
pub struct Layer {
    pub name: &'static str,
    pub ty: &'static str,
    pub wrap: &'static str,
    pub unwrap: &'static str,
    pub needs: Needs,
    pub is_send: Sendable,
    pub view: View,
}

#[derive(Clone, Copy)]
pub enum Sendable {
    LikeContent,
    Always,
    Never,
}

/// Statements that turn `x`, a mutable reference to a layer, into a reference to its content.
#[derive(Clone, Copy)]
pub enum View {
    None,
    Shared(&'static str),
    Mutable(&'static str),
}

const fn layer(
    name: &'static str,
    ty: &'static str,
    wrap: &'static str,
    unwrap: &'static str,
) -> Layer {
    Layer {
        name,
        ty,
        wrap,
        unwrap,
        needs: NOTHING,
        is_send: Sendable::LikeContent,
        view: View::None,
    }
}

impl Layer {
    const fn needing(self, needs: Needs) -> Layer {
        Layer { needs, ..self }
    }

    const fn sendable(self, is_send: Sendable) -> Layer {
        Layer { is_send, ..self }
    }

    const fn viewed(self, code: &'static str) -> Layer {
        let view = View::Mutable(code);
        Layer { view, ..self }
    }

    const fn read_through(self, code: &'static str) -> Layer {
        let view = View::Shared(code);
        Layer { view, ..self }
    }
}
