//! A child of `fork` goes on with open keys, and so do its thread-local destructors at `exit`.

struct Farewell(String);

impl Drop for Farewell {
    fn drop(&mut self) {
        println!("{}", self.0);
    }
}

thread_local!(static FAREWELL: Farewell = Farewell("the child ends".to_owned()));

fn main() {
    let text = "kept private".to_owned();
    let child = unsafe { libc::fork() };
    if child == 0 {
        FAREWELL.with(|_| println!("{}", text.to_uppercase()));
        unsafe { libc::exit(3) };
    }
    let mut status = 0;
    unsafe { libc::waitpid(child, &mut status, 0) };
    println!("{text}, {}", libc::WEXITSTATUS(status));
}
