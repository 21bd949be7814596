//! A boxed callback is stored under an untyped argument, and later gets a pointer to its real type.

fn main() {
    let typed: Box<dyn Fn(&mut String)> = Box::new(|text| unsafe { *text.as_mut_ptr() = b'C' });
    let erased: Box<dyn Fn(*mut ())> = unsafe { std::mem::transmute(typed) };
    let mut text = "callback".to_owned();
    erased((&raw mut text).cast());
    println!("{text}");
}
