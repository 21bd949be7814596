//! The fields of a `repr(C)` struct are walked as an array.

#[repr(C)]
struct Names {
    first: String,
    last: String,
}

fn main() {
    let names = Names {
        first: "ada".into(),
        last: "lovelace".into(),
    };
    let first = &raw const names.first;
    let last = unsafe { &*first.add(1) };
    println!(
        "{:?} {}",
        memchr::memchr(b'v', last.as_bytes()),
        names.last.len()
    );
}
