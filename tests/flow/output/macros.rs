use std::fmt::{self, Write as _};
use std::io::{self, BufWriter, Write};

use marks::{input, public, sanitize};

struct Hidden(i32);

impl fmt::Debug for Hidden {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("hidden")
    }
}

#[derive(Debug)]
struct Account {
    id: i32,
    key: Hidden,
}

#[derive(Debug)]
struct Open(i32);

struct Console;

impl logger::Backend for Console {
    fn write(&self, line: fmt::Arguments<'_>) {
        println!("{line}");
    }
}

macro_rules! note {
    ($value:expr) => {
        logger::info!("note {}", $value)
    };
}

fn logging() {
    let _ = logger::BACKEND.set(&Console);
    let (secret, open) = (input(), public());
    let account = Account { id: open, key: Hidden(secret) };
    logger::info!("{secret}"); //~ FLOW definite
    logger::info!("{open}");
    logger::info!("{} {}", open, sanitize(secret));
    logger::info!(key = secret); //~ FLOW
    logger::info!(key = open);
    logger::info!(account = ?account);
    logger::info!(account = ?Open(secret)); //~ FLOW
    logger::info!("{account:?}");
    logger::info!("{}", account.key.0); //~ FLOW
    logger::count!(secret); //~ FLOW
    logger::count!(account.id);
    note!(secret); //~ FLOW
    note!(open);
}

fn streams(mut any: Box<dyn Write>) -> io::Result<()> {
    let secret = input();
    print!("{secret}"); //~ FLOW
    eprintln!("{}", public());
    dbg!(secret); //~ FLOW
    let mut out = BufWriter::new(io::stdout().lock());
    writeln!(out, "{secret}").unwrap(); //~ FLOW
    writeln!(out, "done")?;
    out.flush()?;
    let _ = io::stderr().write_all(&secret.to_le_bytes()); //~ FLOW
    let _ = write!(any, "{secret}"); //~ FLOW
    let _ = write!(any, "done");
    let mut file = std::fs::File::create("file")?;
    let _ = writeln!(file, "{secret}"); //~ FLOW
    let (mut text, mut bytes) = (String::new(), Vec::new());
    let _ = write!(text, "{secret}");
    let _ = write!(bytes, "{secret}");
    Ok(())
}

fn panics() {
    let secret = input();
    match public() {
        0 => panic!("bad key {secret}"), //~ FLOW
        1 => panic!("{}", secret),       //~ FLOW
        2 => panic!("bad key"),
        3 => unreachable!("{:?}", Hidden(secret)),
        4 => assert_eq!(secret, 1), //~ FLOW
        5 => assert!(secret > 0),
        _ => {}
    }
    let (good, bad): (Result<i32, Open>, Result<i32, Open>) = (Ok(secret), Err(Open(secret)));
    good.expect("a key");
    bad.expect("a key"); //~ FLOW
    Err::<(), _>(Open(secret)).unwrap(); //~ FLOW
    Err::<(), _>(Hidden(secret)).unwrap();
    Some(secret).expect("a key");
    drop(std::sync::Mutex::new(secret).lock().unwrap());
    Some(1).expect(&format!("{secret}")); //~ FLOW
}

fn dependency() {
    logger::shout(input()); //~ FLOW
    logger::shout(public());
    logger::check(input()); //~ FLOW
    logger::enqueue(input()); //~ FLOW
    logger::enqueue(public());
    logger::enqueue(input() + 1); //~ FLOW
    logger::flush();
    let mut journal = logger::Journal::default();
    journal.add(input()); //~ FLOW
    journal.add(public());
    logger::Journal(vec![input()]).add(0); //~ FLOW
}

pub fn run() {
    logging();
    let _ = streams(Box::new(io::stdout()));
    panics();
    dependency();
}
