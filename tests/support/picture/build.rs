fn main() {
    println!("cargo::rerun-if-changed=picture.c");
    cc::Build::new().file("picture.c").compile("picture");
}
