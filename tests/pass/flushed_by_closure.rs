//! A logging closure owns a `BufWriter` over a vector, which first grows when the boxed closure is dropped.

use std::io::{BufWriter, Write};

fn main() {
    let mut output = Vec::new();
    {
        let mut writer = BufWriter::new(&mut output);
        let mut log: Box<dyn FnMut(&str)> =
            Box::new(move |line| writeln!(writer, "{line}").unwrap());
        log("started");
    }
    println!("{:?}", memchr::memchr(b'\n', &output));
}
