//! Random correct programs, which must behave the same when hardened.
//!
//! [`Chain::new`] draws a way from an allocation to unsafe code, [`program`] makes a program of
//! several, and [`check`] builds and compares them.

mod chain;
mod check;
mod heaps;
mod steps;

pub use chain::{Chain, MOST_STEPS};
pub use check::{Outcome, Plan, check};

/// The source of a program that runs the chain whose seed is its first argument.
pub fn program(chains: &[Chain]) -> String {
    let mut source = include_str!("../program/prelude.rs").to_owned();
    source += include_str!("../program/layouts.rs");
    let mut arms = String::new();
    for chain in chains {
        let (seed, steps) = (chain.seed, chain.step_names.join(", "));
        source += &format!("\n// {steps}\nmod seed_{seed} {{\nuse super::*;\n");
        source += &format!("{}}}\n", chain.source);
        arms += &format!("Ok({seed}) => seed_{seed}::run(),\n");
    }
    source
        + &format!(
            "
fn main() {{
match env::args().nth(1).unwrap_or_default().parse::<u64>() {{
{arms}_ => panic!(\"expected a seed of this program, and a word of 32 letters or more\"),
}}
}}
"
        )
}
