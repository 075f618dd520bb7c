//! Links the kernel at its load address.

fn main() {
    println!("cargo::rerun-if-changed=kernel.ld");
    let folder = std::env::var("CARGO_MANIFEST_DIR").unwrap_or_default();
    println!("cargo::rustc-link-arg-bins=-T{folder}/kernel.ld");
}
