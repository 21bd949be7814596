//! A buffered writer lies two trait objects deep, and is dropped by a call that also allocates.

use std::collections::HashMap;
use std::io::{BufWriter, Write};

trait Plugin {}

struct Logger<'a>(#[allow(dead_code)] Box<dyn Write + 'a>);

impl Plugin for Logger<'_> {}

fn main() {
    let mut output = Vec::new();
    {
        let mut writer = BufWriter::new(&mut output);
        writer.write_all(b"late\n").unwrap();
        let mut plugins: HashMap<u8, Box<dyn Plugin>> = HashMap::new();
        plugins.insert(1, Box::new(Logger(Box::new(writer))));
        plugins.extend([(
            1,
            Box::new(Logger(Box::new(std::io::sink()))) as Box<dyn Plugin>,
        )]);
    }
    println!("{:?}", memchr::memchr(b'\n', &output));
}
