//! The sizes of a file's statics and constants.

use std::collections::{HashMap, HashSet};

#[derive(Default)]
pub struct Data<'a> {
    sizes: HashMap<&'a str, u64>,
    /// Another file may define one of these with another size.
    weak: HashSet<&'a str>,
    /// gcc states no size for its own constants, so their numbers are counted.
    counting: Option<&'a str>,
}

impl<'a> Data<'a> {
    pub fn label(&mut self, name: &'a str) {
        self.counting = name.starts_with(".L").then_some(name);
    }

    pub fn directive(&mut self, name: &str, rest: &'a str) {
        let counting = self.counting.take();
        let mut words = rest.split(',').map(str::trim);
        let bytes = match name {
            ".byte" => 1,
            ".value" => 2,
            ".long" => 4,
            ".quad" => 8,
            ".size" | ".comm" => {
                let (symbol, size) = (words.next(), words.next());
                return self
                    .sizes
                    .extend(symbol.zip(size.and_then(|it| it.parse().ok())));
            }
            ".weak" => return self.weak.extend(words),
            _ => return,
        };
        if let Some(label) = counting {
            *self.sizes.entry(label).or_default() += bytes;
        }
        self.counting = counting;
    }

    pub fn sizes(&self) -> HashMap<&'a str, u64> {
        let mut sizes = self.sizes.clone();
        sizes.retain(|symbol, _| !self.weak.contains(symbol));
        sizes
    }
}
