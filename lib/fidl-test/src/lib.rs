//! What a test serves (`fuchsia_test`), and how one is run (`cerise_test`).
#![no_std]

cerise_fidl::include_bindings!();
