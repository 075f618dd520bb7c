//! The protocols of the system updater (`fuchsia_update_installer`) and of the committer
//! (`fuchsia_update`, `cerise_system`), the format of the updater's history (`cerise_update`), and
//! the description of the running release (`fuchsia_buildinfo`).
#![no_std]

cerise_fidl::include_bindings!();
