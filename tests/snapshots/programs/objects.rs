mod objects {
    pub fn make(name: String) -> Box<dyn FnOnce() -> String> {
        Box::new(move || name)
    }

    pub fn show(value: &dyn ToString) -> String {
        value.to_string()
    }
}

fn main() {
    objects::show(&objects::make(String::new())());
}
