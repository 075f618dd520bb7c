//! Generates the bindings.

fn main() -> std::process::ExitCode {
    cerise_fidlc::build(&[
        ("cerise_fidl_component", "../fidl-component"),
        ("cerise_fidl_diagnostics", "../fidl-diagnostics"),
        ("cerise_fidl_io", "../fidl-io"),
        ("cerise_fidl_logger", "../fidl-logger"),
    ])
}
