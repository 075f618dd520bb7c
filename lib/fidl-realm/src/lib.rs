//! The protocols through which components are created, run and watched.
#![no_std]

use cerise_zx::Status;

cerise_fidl::include_bindings!();

/// Where a run's end is told as a status, an error keeps its own, positive, number.
impl From<fuchsia_component::Error> for Status {
    fn from(error: fuchsia_component::Error) -> Self {
        Self::from_raw(error.into_primitive().cast_signed())
    }
}
