//! The protocols of the Omaha client: checks (`fuchsia_update`), channels
//! (`fuchsia_update_channel`, `fuchsia_update_channelcontrol`) and the timing of the reboot
//! (`cerise_omaha`).
#![no_std]

cerise_fidl::include_bindings!();
