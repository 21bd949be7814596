//! Names and values that `Command` copied into its own map come back through `get_envs`.

fn main() {
    let mut command = std::process::Command::new("echo");
    command.env(String::from("NAME"), String::from("value"));
    for (name, value) in command.get_envs() {
        let (name, value) = (name.as_encoded_bytes(), value.unwrap().as_encoded_bytes());
        println!("{:?}", unsafe { (*name.as_ptr(), *value.as_ptr()) });
    }
}
