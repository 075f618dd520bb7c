//! The paver's protocols: boot images and slots in [`fuchsia_paver`], trust state in
//! [`cerise_trust`].
#![no_std]

cerise_fidl::include_bindings!();
