//! Links each program with the script that lies beside its source.

fn main() {
    let folder = env!("CARGO_MANIFEST_DIR");
    for program in ["first-stage", "loader"] {
        let script = format!("{folder}/src/bin/{program}/link.ld");
        println!("cargo::rerun-if-changed={script}");
        for argument in ["-static", "--nmagic", &format!("--script={script}")] {
            println!("cargo::rustc-link-arg-bin={program}={argument}");
        }
    }
}
