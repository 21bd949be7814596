//! A string first grows behind an adapter, a closure or a second formatter.

use std::fmt::{self, Display, Write};

struct Upper<'a, 'f>(&'a mut fmt::Formatter<'f>);

impl Write for Upper<'_, '_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let kept: Vec<_> = text
            .chars()
            .map(|it| self.0.write_char(it.to_ascii_uppercase()))
            .collect();
        kept.into_iter().collect()
    }
}

#[derive(Debug)]
struct Inner(u8);

impl Display for Inner {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.0 {
            0 => write!(Upper(f), "shout {}", Inner(3)),
            1 => f.write_str(&format!("copy of {}", Inner(3))),
            2 => write!(f, "{self:#?}"),
            _ => f.pad("inner"),
        }
    }
}

fn main() {
    for kind in 0..4 {
        let mut text = String::new();
        write!(text, "{}", Inner(kind)).unwrap();
        unsafe { *text.as_mut_ptr() = b'-' };
        let boxed: Box<dyn Display> = Box::new(Inner(kind));
        let shown = boxed.to_string();
        println!("{text} {}", unsafe { *shown.as_ptr() });
    }
}
