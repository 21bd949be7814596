//! Finds what unsafe code may do to each object of one executable. The entry point is [`Program::solve`].
//!
//! | Module | Step | The main paper's name for it |
//! | --- | --- | --- |
//! | `instances`, `facts` | find the bodies in reach | call graph construction |
//! | `unify`, `values`, `template` | lay each callee's values over its callers' | the context-sensitive step through `ret_defs` and `arg_defs` |
//! | `graph`, `worklist` | hold the result, and walk it | |
//! | `losses` | loses what can be found from a pointer to something else | |
//! | `demand` | goes from unsafe code back to allocations | Algorithm 2 |

pub mod demand;
mod facts;
pub mod graph;
mod instances;
mod losses;
mod template;
mod unify;
pub mod values;
pub mod worklist;

use cordon_summaries::Key;

use self::demand::Demand;
use self::graph::ObjectGraph;
use self::instances::Calls;
pub use self::instances::Catalogue;
use crate::outcome::Options;

/// One executable, solved by itself so that another's unsafe code costs it nothing.
pub struct Program<'a> {
    pub calls: Calls<'a>,
    pub graph: ObjectGraph,
    pub demand: Demand,
}

impl<'a> Program<'a> {
    pub fn solve(catalogue: &Catalogue<'a>, roots: &[Key], options: &Options) -> Self {
        let calls = Calls::new(catalogue, roots);
        let (mut values, graph) = unify::solve(&calls, options);
        losses::spread(&mut values, &graph);
        let demand = Demand::solve(&mut values, &graph, options);
        Program {
            calls,
            graph,
            demand,
        }
    }
}
