//! Why the paver refuses or fails, and the status that a client gets for it.

use cerise_abr::{AbrError, Slot};
use cerise_block::BlockError;
use cerise_boot::LoaderImageError;
use cerise_gpt::GptError;
use cerise_sparse::SparseError;
use cerise_trust::TrustError;
use cerise_zbi::ZbiError;
use cerise_zx::Status;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PaverError {
    #[error(transparent)]
    Device(#[from] BlockError),
    #[error(transparent)]
    Partitions(#[from] GptError),
    #[error(transparent)]
    Record(#[from] AbrError),
    #[error(transparent)]
    Trust(#[from] TrustError),
    #[error(transparent)]
    Sparse(#[from] SparseError),
    #[error("the running system lives on the volumes; write them from recovery")]
    VolumesInUse,
    #[error("the image is not bootable: {0}")]
    NotBootable(#[from] ZbiError),
    #[error("the firmware is unusable: {0}")]
    BadFirmware(LoaderImageError),
    #[error("cannot use the image's buffer: {0}")]
    Buffer(Status),
    #[error("the image has {image_bytes} bytes, and its partition holds {room_bytes}")]
    TooLarge { image_bytes: u64, room_bytes: u64 },
    #[error("slot {0} boots next; mark it unbootable before writing it")]
    SlotIsActive(Slot),
    #[error("the running loader is on trial; commit this system before writing another")]
    LoaderOnTrial,
    #[error("recovery has no loader of its own, and does not replace the device's")]
    NoFirmware,
    #[error("nothing is staged in slot {0}")]
    NothingStaged(Slot),
    #[error("a TUF version floor would fall")]
    FloorWouldFall,
    #[error("too many slot changes are waiting for a flush")]
    TooManyChanges,
}

impl From<PaverError> for Status {
    fn from(error: PaverError) -> Self {
        use PaverError::*;
        match error {
            Device(cause)
            | Partitions(GptError::Device(cause))
            | Record(AbrError::Device(cause))
            | Trust(TrustError::Device(cause)) => match cause {
                BlockError::OutOfRange { .. } => Self::OUT_OF_RANGE,
                BlockError::NoSpace => Self::NO_SPACE,
                BlockError::ReadOnly => Self::ACCESS_DENIED,
                BlockError::Unaligned { .. } | BlockError::Io => Self::IO,
            },
            Partitions(GptError::Missing(_)) | NothingStaged(_) => Self::NOT_FOUND,
            Partitions(_) | NotBootable(_) | BadFirmware(_) | LoaderOnTrial => Self::BAD_STATE,
            Record(AbrError::NewerVersion(_))
            | Trust(TrustError::NewerVersion { .. })
            | NoFirmware => Self::NOT_SUPPORTED,
            Record(AbrError::RecoveryIsFixed | AbrError::Unbootable(_))
            | Trust(TrustError::TooLong { .. })
            | SlotIsActive(_) => Self::INVALID_ARGS,
            Trust(TrustError::Malformed { .. }) => Self::IO_DATA_INTEGRITY,
            TooLarge { .. } | FloorWouldFall => Self::OUT_OF_RANGE,
            VolumesInUse | Sparse(SparseError::Unrecognised) => Self::BAD_STATE,
            Sparse(SparseError::NoSpace { .. }) => Self::NO_SPACE,
            Sparse(SparseError::FrameTooShort) => Self::OUT_OF_RANGE,
            Sparse(_) => Self::IO,
            TooManyChanges => Self::NO_RESOURCES,
            Buffer(status) => status,
        }
    }
}
