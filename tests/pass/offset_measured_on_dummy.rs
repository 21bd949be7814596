//! A field's offset is measured once on an empty value, and later leads from one field to another.

use std::mem::MaybeUninit;

struct Row {
    id: u64,
    title: String,
}

fn id_to_title() -> isize {
    let dummy = MaybeUninit::<Row>::uninit();
    let row = dummy.as_ptr();
    unsafe { (&raw const (*row).title).byte_offset_from(&raw const (*row).id) }
}

fn main() {
    let row = Box::into_raw(Box::new(Row {
        id: 1,
        title: "measured".into(),
    }));
    let id = unsafe { &raw const (*row).id }.cast::<u8>();
    let title = unsafe { &*id.offset(id_to_title()).cast::<String>() };
    println!("{:?}", memchr::memchr(b'd', title.as_bytes()));
}
