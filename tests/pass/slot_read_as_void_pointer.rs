//! A byte buffer of commands is written with a typed pointer and read with an untyped one.

use std::mem::MaybeUninit;

struct Mesh {
    generation: u32,
    name: String,
}

fn record<T>(commands: &mut Vec<MaybeUninit<u8>>, value: T) {
    let at = commands.len();
    commands.resize(at + size_of::<T>(), MaybeUninit::uninit());
    unsafe {
        commands
            .as_mut_ptr()
            .add(at)
            .cast::<T>()
            .write_unaligned(value)
    };
}

fn main() {
    let mut commands = Vec::new();
    record(
        &mut commands,
        Box::into_raw(Box::new(Mesh {
            generation: 1,
            name: "cube".into(),
        })),
    );
    let argument = unsafe { commands.as_ptr().cast::<*mut ()>().read_unaligned() };
    let mesh = unsafe { Box::from_raw(argument.cast::<Mesh>()) };
    println!("{} {}", mesh.generation, mesh.name);
}
