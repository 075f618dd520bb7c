//! The protocols of drivers, power and the kernel's resources.
#![no_std]

cerise_fidl::include_bindings!();
