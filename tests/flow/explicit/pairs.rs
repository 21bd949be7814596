use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, RwLock};

use marks::{input, output, public, sanitize};

#[derive(PartialEq, Eq, Hash)]
struct Id(i32);

fn secret_values() {
    let mut map = HashMap::new();
    map.insert(public().to_string(), input().to_string());
    map.entry("a".to_owned()).or_insert_with(|| input().to_string());
    map.get_mut("a").unwrap().push_str(&input().to_string());
    output(map.len());
    output(map.keys().cloned().collect::<Vec<_>>());
    output(map.values().next()); //~ FLOW
    output(&map["a"]); //~ FLOW
    output(format!("{map:?}")); //~ FLOW
    for (key, value) in &map {
        output(key);
        output(value); //~ FLOW possible
    }
    map.iter().for_each(|(key, _)| output(key));
    map.retain(|key, value| {
        output(key);
        output(value); //~ FLOW
        true
    });
    output(map.into_iter().map(|(_, value)| value).last()); //~ FLOW
}

fn secret_keys() {
    let mut tree = BTreeMap::new();
    tree.insert(input(), public());
    output(tree.values().sum::<i32>());
    output(tree.keys().sum::<i32>()); //~ FLOW
    output(tree.contains_key(&1)); //~ FLOW
    output(tree.pop_first().unwrap().1);
    let table = HashMap::from([(Id(1), public())]);
    output(table.get(&Id(input()))); //~ FLOW
    output(table.get(&Id(public())));
    let swapped: HashMap<i32, i32> = tree.iter().map(|(key, value)| (*value, *key)).collect();
    output(swapped.values().next()); //~ FLOW
}

fn behind_a_lock() {
    let map: Arc<RwLock<HashMap<String, String>>> = Arc::default();
    map.write().unwrap().insert(public().to_string(), input().to_string());
    output(map.read().unwrap().keys().next());
    output(map.read().unwrap().values().next()); //~ FLOW
}

fn halves() {
    let (open, secret) = (vec![public()], vec![input()]);
    open.iter().zip(&secret).for_each(|(a, b)| {
        output(a);
        output(b); //~ FLOW
    });
    for (index, (a, b)) in open.iter().zip(&secret).enumerate().rev().skip(1) {
        output((index, a));
        output(b); //~ FLOW
    }
    let text = input().to_string();
    for (index, letter) in text.chars().enumerate() {
        output(index);
        output(letter); //~ FLOW
    }
    output(text.chars().enumerate().count()); //~ FLOW
    for (a, b) in secret.iter().map(|it| it + 1).zip(secret.iter().map(|it| sanitize(*it))) {
        output(a); //~ FLOW
        output(b);
    }
    let pairs: Vec<_> = std::iter::zip(&open, &secret).collect();
    output(pairs[0].0);
    output(pairs[0].1); //~ FLOW
    let map: HashMap<_, _> = open.iter().zip(&secret).collect();
    output(map.keys().next());
    output(map.values().next()); //~ FLOW
    output(open.iter().zip(&secret).max()); //~ FLOW
    output(open.iter().zip(&secret).unzip::<_, _, Vec<i32>, Vec<i32>>().1); //~ FLOW
    output(open.iter().zip(&secret).find(|(_, b)| **b > 0).unwrap().0); //~ FLOW

    let mut copy = vec![0];
    for (to, from) in copy.iter_mut().zip(&secret) {
        *to = *from;
    }
    output(copy[0]); //~ FLOW
}

fn merged() {
    let mut list = vec![public()];
    list.push(input());
    output(list[0]); //~ FLOW possible
    let mut names = vec![String::new()];
    names.push(input().to_string());
    output(&names[0]); //~ FLOW possible
    output([public()].iter().chain(&[input()]).next()); //~ FLOW possible
    output(std::hint::black_box(unsafe { std::mem::transmute::<_, [i32; 2]>((public(), input())) })[0]); //~ FLOW possible
}

pub fn run() {
    secret_values();
    secret_keys();
    behind_a_lock();
    halves();
    merged();
}
