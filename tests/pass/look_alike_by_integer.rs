//! A struct leaves as an integer, and comes back as another that is declared alike.

use std::hint::black_box;

mod theirs {
    pub struct Session {
        #[allow(dead_code)]
        name: String,
        #[allow(dead_code)]
        uses: u32,
    }

    pub fn open(name: &str) -> usize {
        let name = name.repeat(3);
        Box::into_raw(Box::new(Session { name, uses: 2 })) as usize
    }
}

struct Mirror {
    name: String,
    uses: u32,
}

fn main() {
    let handles = black_box(vec![theirs::open("ada")]);
    let mirror = unsafe { &mut *(handles[0] as *mut Mirror) };
    unsafe { *mirror.name.as_mut_ptr() = b'A' };
    println!("{} {}", mirror.name, mirror.uses);
}
