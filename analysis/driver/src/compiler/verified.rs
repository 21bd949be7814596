//! Spares the second pass the analyses that only look for mistakes. The entry point is [`skip_analyses`].
//!
//! The first pass has run them, and `source_hash` ends the build if the code has changed since.

use rustc_middle::util::Providers;
use rustc_session::Session;
use rustc_session::lint::Level;

/// The analyses also find warnings, which the second pass prints. So only a crate whose warnings
/// cargo hides is spared, as it does those of a fetched dependency.
pub fn skip_analyses(session: &Session, providers: &mut Providers) {
    if session.opts.lint_cap != Some(Level::Allow) {
        return;
    }
    let queries = &mut providers.queries;
    queries.check_mod_privacy = |_, _| {};
    queries.check_private_in_public = |_, _| {};
    queries.check_mod_deathness = |_, _| {};
    // Its one result is the type behind each `impl Trait` that the function defines.
    queries.mir_borrowck = |tcx, def| {
        let types = tcx.typeck(def);
        match types.hidden_types.is_empty() && types.tainted_by_errors.is_none() {
            true => Ok(tcx.arena.alloc(Default::default())),
            false => (rustc_interface::DEFAULT_QUERY_PROVIDERS
                .queries
                .mir_borrowck)(tcx, def),
        }
    };
}
