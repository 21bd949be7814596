//! Start-up, before the program's own constructors.

use std::sync::Once;

use crate::{audit, c_library, constants, heaps, keys, output, signals, stacks, statics, thread};

// The linker sorts by the number, and programs may use those from 101.
#[used]
#[unsafe(link_section = ".init_array.00001")]
static START: extern "C" fn() = start;

extern "C" fn start() {
    prepare_memory();
    constants::start();
    c_library::start();
    signals::start();
    stacks::start();
    audit::start();
}

/// Readies the heaps and their keys, unless that is done already.
pub fn prepare_memory() {
    static PREPARED: Once = Once::new();
    PREPARED.call_once(|| {
        thread::start();
        statics::start();
        heaps::slots::start();
        if let Err(reason) = keys::start()
            && cfg!(feature = "mpk")
        {
            output::refuse_to_start(format_args!(
                "this program was built with `--isolation mpk` and needs memory protection keys, \
                 but {reason}; build it with `--isolation auto` or `sfi` to run without them"
            ));
        }
        heaps::start();
    });
}
