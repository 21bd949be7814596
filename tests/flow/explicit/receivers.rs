use std::sync::Mutex;

use marks::{input, output, public};

#[derive(Default)]
pub struct Mailer(Vec<i32>);

static SENT: Mutex<i32> = Mutex::new(0);

impl Mailer {
    fn attach(&mut self, value: i32) {
        // This is the same leak as the call of `attach`.
        output(value);
        self.0.push(value);
        *SENT.lock().unwrap() = value;
    }

    fn send(&self) {}
}

pub fn run() {
    let mut mailer = Mailer::default();
    mailer.attach(input()); //~ FLOW
    mailer.attach(public());
    mailer.send();
    Mailer(vec![input()]).send(); //~ FLOW
    output(&mailer.0); //~ FLOW
    output(*SENT.lock().unwrap()); //~ FLOW
}
