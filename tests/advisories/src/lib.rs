//! What the programs in bin/ share. Each calls [`attempt`] with a use of a faulty crate.

use std::hint::black_box;
use std::sync::{Mutex, OnceLock};
use std::{array, env};

use sha2::{Digest, Sha256};
use zeroize::Zeroizing;

/// The exit status of a program whose secrets were read or changed. It is 0 if they were not.
pub const BREACHED: i32 = 10;

/// The byte that fills every secret.
const MARK: u8 = 0xA7;

/// The list is outside the heap, so that it survives whatever a bug does there.
static SECRETS: OnceLock<[Vec<u8>; 32]> = OnceLock::new();

/// Secrets that unsafe code touches, as real ones are: sha2 reads them, and zeroize wipes them.
static KEYS: Mutex<[Option<Zeroizing<Vec<u8>>>; 64]> = Mutex::new([const { None }; 64]);

/// Surrounds the next blocks of `size` bytes with secrets, and runs `exercise`. With the argument
/// `keys` the secrets are [`KEYS`], and otherwise only safe code uses them.
///
/// `exercise` is told whether to trigger the bug, and returns the bytes that it got to see. It
/// frees nothing after the bug, because the system allocator would notice the damage and abort.
pub fn attempt(size: usize, exercise: impl FnOnce(bool) -> Vec<u8>) -> ! {
    let hostile = env::args().any(|word| word == "hostile");
    if env::args().any(|word| word == "keys") {
        plant_keys(size);
    } else {
        drop(plant_secrets(size));
    }
    let seen = exercise(hostile);
    if !hostile {
        // This wipes and frees them, which is safe only while the heap is whole.
        KEYS.lock().unwrap().fill(None);
    }
    conclude(seen.windows(8).any(|run| run == [MARK; 8]))
}

/// Returns the blocks that lie between the secrets.
fn plant_secrets(size: usize) -> [Vec<u8>; 32] {
    let mut holes = [const { Vec::new() }; 32];
    let secrets = array::from_fn(|index| {
        holes[index] = black_box(vec![1; size]);
        vec![MARK; size]
    });
    SECRETS.set(secrets).expect("a program makes one attempt");
    holes
}

/// The holes are keys that were dropped, so that they lie between the keys in whichever heap.
fn plant_keys(size: usize) {
    let mut keys = array::from_fn(|_| Some(new_key(size)));
    for key in keys.iter().flatten() {
        black_box(Sha256::digest(key.as_slice()));
    }
    keys.iter_mut().step_by(2).for_each(|key| *key = None);
    *KEYS.lock().unwrap() = keys;
}

fn new_key(size: usize) -> Zeroizing<Vec<u8>> {
    Zeroizing::new(vec![MARK; size])
}

/// For a bug that runs on until it meets unmapped memory: the secrets are judged at the fault.
pub fn conclude_on_fault() {
    extern "C" fn on_fault(_: i32) {
        conclude(false)
    }
    // SAFETY: the handler only reads memory and calls `_exit`.
    unsafe { libc::signal(libc::SIGSEGV, on_fault as *const () as usize) };
}

fn conclude(was_read: bool) -> ! {
    let is_changed = |secret: &[u8]| secret.iter().any(|&byte| black_box(byte) != MARK);
    let (secrets, keys) = (SECRETS.get(), KEYS.lock().unwrap());
    let breached = was_read
        || secrets
            .into_iter()
            .flatten()
            .any(|secret| is_changed(secret))
        || keys.iter().flatten().any(|key| is_changed(key));
    // SAFETY: always sound. Unlike `exit`, it does not use the heap, which may be in ruins.
    unsafe { libc::_exit(if breached { BREACHED } else { 0 }) }
}
