//! What the wrapper asked of this compilation.

use std::sync::OnceLock;

use cordon_summaries::{Job, Plan};

/// Query providers are plain functions, so what they need has to be global.
pub struct Session {
    pub job: Job,
    /// Present in the second pass.
    pub plan: Option<Plan>,
    /// The settings name this crate as audited: its unsafe Rust gets no checks.
    pub trusted: bool,
}

static SESSION: OnceLock<Session> = OnceLock::new();

pub fn begin(session: Session) {
    SESSION.get_or_init(|| session);
}

pub fn session() -> &'static Session {
    SESSION
        .get()
        .expect("the session begins before the compiler starts")
}
