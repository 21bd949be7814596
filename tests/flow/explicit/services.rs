use std::cell::RefCell;
use std::collections::HashMap;
use std::hint::black_box;
use std::io::Write;

use marks::{input, output, outside, poll, public};

struct Config {
    user: i32,
    password: i32,
}

trait Audit {
    fn record(&self, line: i32);
}

impl Audit for RefCell<Vec<i32>> {
    fn record(&self, line: i32) {
        self.borrow_mut().push(line);
    }
}

fn async_argument_field() {
    async fn run(config: &Config) {
        output(config.user);
        output(config.password); //~ FLOW
    }
    poll(run(&Config { user: public(), password: input() }));
}

fn async_locals() {
    poll(async {
        let (user, password) = (public(), input());
        async {}.await;
        output(user);
        output(password); //~ FLOW
    });
}

fn logger_remembers() {
    let audit: Box<dyn Audit> = Box::new(RefCell::new(Vec::new()));
    audit.record(public());
    audit.record(input()); //~ FLOW
}

fn writer_remembers() {
    let mut out = std::io::stdout().lock();
    out.write_all(&input().to_le_bytes()).unwrap(); //~ FLOW
    out.write_all(b"bye").unwrap();
}

fn map_keys() {
    let mut map = HashMap::new();
    map.insert(public(), input());
    output(map.keys().next());
}

fn enumerate() {
    for (index, _) in vec![input().to_string()].iter().enumerate() {
        output(index);
    }
}

fn zip() {
    for (user, _) in [public()].into_iter().zip([input()]) {
        output(user);
    }
}

fn two_thread_locals() {
    thread_local!(static LAST: RefCell<i32> = RefCell::default());
    thread_local!(static OTHER: RefCell<i32> = RefCell::default());
    LAST.set(input());
    output(LAST.take()); //~ FLOW
    output(OTHER.take());
}

fn writeln() {
    writeln!(std::io::stderr(), "{}", input()).unwrap(); //~ FLOW
}

fn capacity_after_clear() {
    let mut line = "x".repeat(input() as usize);
    line.clear();
    output(line.capacity()); //~ FLOW
}

fn unchecked_length() {
    black_box(unsafe { *outside().get_unchecked(9) }); //~ FLOW
}

fn unchecked_contents() {
    let bytes = outside();
    black_box(unsafe { std::str::from_utf8_unchecked(&bytes) }); //~ FLOW
    black_box(unsafe { char::from_u32_unchecked(bytes[0].into()) }); //~ FLOW
    black_box(unsafe { std::mem::transmute::<u8, bool>(bytes[0]) }); //~ FLOW
    black_box(unsafe { bytes.get(7).unwrap_unchecked() }); //~ FLOW
}

fn pointer_to_input() {
    let pointer = Box::into_raw(Box::new(outside()[0]));
    drop(unsafe { Box::from_raw(pointer) });
}

pub fn run() {
    async_argument_field();
    async_locals();
    logger_remembers();
    writer_remembers();
    map_keys();
    enumerate();
    zip();
    two_thread_locals();
    writeln();
    capacity_after_clear();
    unchecked_length();
    unchecked_contents();
    pointer_to_input();
}
