//! A table of answers that may be filled while one of them is being computed.

use std::cell::RefCell;

use rustc_data_structures::fx::FxHashMap;

pub type Memo<K, V> = RefCell<FxHashMap<K, V>>;

pub fn memoised<K: Copy + Eq + std::hash::Hash, V: Clone>(
    memo: &Memo<K, V>,
    key: K,
    compute: impl FnOnce() -> V,
) -> V {
    if let Some(value) = memo.borrow().get(&key) {
        return value.clone();
    }
    let value = compute();
    memo.borrow_mut().insert(key, value.clone());
    value
}
