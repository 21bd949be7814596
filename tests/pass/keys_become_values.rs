//! A map's keys and values trade places in each way that safe code has.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

fn first(text: &str) -> char {
    unsafe { *text.as_ptr() as char }
}

fn last(text: &str) -> char {
    unsafe { *text.as_bytes().get_unchecked(text.len() - 1) as char }
}

fn main() {
    let mut names: HashMap<Rc<str>, Rc<str>> = HashMap::new();
    names.entry("ab".into()).or_insert_with_key(Rc::clone);
    println!("{}", first(&names["ab"]));

    let mut own: BTreeMap<Rc<str>, Rc<str>> = BTreeMap::new();
    own.entry("cd".into()).or_insert_with_key(|key| key.clone());
    println!("{}", last(own.values().next().unwrap()));

    let forward = BTreeMap::from([("ef".to_owned(), "gh".to_owned())]);
    let mut backward = BTreeMap::new();
    backward.extend(forward.clone().into_values().zip(forward.into_keys()));
    let (_, value) = backward.pop_first().unwrap();
    println!("{}", unsafe { *value.as_ptr() });

    let mut pairs = HashMap::from([("ij".to_owned(), "kl".to_owned())]);
    let (key, value) = pairs.remove_entry("ij").unwrap();
    let old = pairs.entry(value).insert_entry(key).insert(String::new());
    println!("{}", unsafe { *old.as_ptr().add(1) });
}
