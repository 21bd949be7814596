//! A tokio task captures the secret's vector, and the bug is outside any task.

use cases::{MARK, ask_offset, verdict};

fn main() {
    let secret = vec![MARK; 64];
    let buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    let seen = unsafe { *buffer.as_ptr().wrapping_offset(at) }; //~ ERROR: read
    let runtime = tokio::runtime::Builder::new_current_thread()
        .build()
        .unwrap();
    let task = runtime.spawn(async move {
        tokio::task::yield_now().await;
        verdict(&secret, seen);
    });
    runtime.block_on(task).unwrap();
}
