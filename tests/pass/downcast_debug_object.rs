//! A type map of `Box<dyn Debug>` casts each object back to the type of its key.

use std::any::TypeId;
use std::collections::HashMap;
use std::fmt::Debug;

#[derive(Default)]
struct Extensions(HashMap<TypeId, Box<dyn Debug>>);

impl Extensions {
    fn insert<T: Debug + 'static>(&mut self, value: T) {
        self.0.insert(TypeId::of::<T>(), Box::new(value));
    }

    fn get<T: 'static>(&self) -> Option<&T> {
        let object: *const dyn Debug = &**self.0.get(&TypeId::of::<T>())?;
        Some(unsafe { &*object.cast::<T>() })
    }
}

#[derive(Debug)]
struct Path(String);

fn main() {
    let mut extensions = Extensions::default();
    extensions.insert(Path("/index".to_owned()));
    println!(
        "{:?}",
        memchr::memchr(b'x', extensions.get::<Path>().unwrap().0.as_bytes())
    );
}
