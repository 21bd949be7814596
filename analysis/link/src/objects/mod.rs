//! Finds what unsafe code may do to each object of one executable. The entry point is [`Program::solve`].
//!
//! | Module | Step | The main paper's name for it |
//! | --- | --- | --- |
//! | `instances`, `facts` | find the bodies in reach | call graph construction |
//! | `unify`, `values`, `template` | lay each callee's values over its callers' | the context-sensitive step through `ret_defs` and `arg_defs` |
//! | `graph`, `worklist` | hold the result, and walk it | |
//! | `losses` | loses what can be found from a pointer to something else | |
//! | `libraries`, `libc`, `foreign` | sort foreign code into libraries | |
//! | `marks`, `pools` | say where a value that is out of sight can come back | |
//! | `demand` | goes from unsafe code back to allocations | Algorithm 2 |

pub mod demand;
mod facts;
mod foreign;
pub mod graph;
mod instances;
mod libc;
pub mod libraries;
mod losses;
pub mod marks;
pub mod pools;
mod template;
mod unify;
pub mod values;
pub mod worklist;

use cordon_summaries::{CrateSummary, Key};

use self::demand::Demand;
use self::foreign::Foreign;
use self::graph::ObjectGraph;
use self::instances::Calls;
pub use self::instances::Catalogue;
use self::libraries::Libraries;
use self::pools::Pools;
use crate::outcome::Options;

/// One executable, solved by itself so that another's unsafe code costs it nothing.
pub struct Program<'a> {
    pub calls: Calls<'a>,
    pub graph: ObjectGraph,
    pub demand: Demand,
    pub pools: Pools,
}

impl<'a> Program<'a> {
    pub fn solve(
        summaries: &[CrateSummary],
        catalogue: &Catalogue<'a>,
        libraries: &Libraries<'_>,
        roots: &[Key],
        options: &Options,
    ) -> Self {
        let calls = Calls::new(catalogue, roots);
        let foreign = Foreign::of(summaries, libraries, &calls);
        let (mut values, mut graph) = unify::solve(&calls, &foreign, options);
        losses::spread(&mut values, &mut graph);
        let with_statics = graph.with_statics.iter().map(|value| (*value, ()));
        let statics = graph.below(&mut values, with_statics.collect());
        graph.outside.extend(statics.into_iter().map(|it| it.0));
        let demand = Demand::solve(&mut values, &graph, options);
        Program {
            pools: Pools::of(&mut values, &graph, libraries),
            calls,
            graph,
            demand,
        }
    }
}
