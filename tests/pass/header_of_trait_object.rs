//! A trait object's data pointer is read as the header that all of its types start with.

#[repr(C)]
struct Header {
    name: String,
}

#[repr(C)]
struct Widget {
    header: Header,
    width: u32,
}

trait Object {
    fn width(&self) -> u32;
}

impl Object for Widget {
    fn width(&self) -> u32 {
        self.width
    }
}

fn main() {
    let objects: Vec<Box<dyn Object>> = vec![Box::new(Widget {
        header: Header { name: "ok".into() },
        width: 2,
    })];
    let header = unsafe { &*(&raw const *objects[0]).cast::<Header>() };
    println!(
        "{:?} {}",
        memchr::memchr(b'k', header.name.as_bytes()),
        objects[0].width()
    );
}
