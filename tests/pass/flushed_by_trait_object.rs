//! A vector first grows when a trait object that hides its buffered writer is dropped.

use std::io::{BufWriter, Write};

trait Journal {
    fn note(&mut self, text: &str);
}

impl<W: Write> Journal for BufWriter<W> {
    fn note(&mut self, text: &str) {
        self.write_all(text.as_bytes()).unwrap();
    }
}

fn main() {
    let (mut first, mut second) = (Vec::new(), Vec::new());
    {
        let mut writer: Box<dyn Write> = Box::new(BufWriter::new(&mut first));
        writer.write_all(b"a").unwrap();
    }
    let mut journal: Box<dyn Journal> = Box::new(BufWriter::new(&mut second));
    journal.note("b");
    drop(journal);
    unsafe { *first.as_mut_ptr() += *second.as_ptr() };
    println!("{first:?}");
}
