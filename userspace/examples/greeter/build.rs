//! Generates the bindings for the library under `fidl/`.

fn main() -> std::process::ExitCode {
    cerise_fidlc::build(&[])
}
