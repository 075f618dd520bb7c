//! What the partition table says about a volume.

use alloc::string::String;

/// In the byte order of a GPT.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Guid(pub [u8; 16]);

impl Guid {
    /// The type of the blob store's volume.
    pub const BLOBS: Self =
        Self(*b"\x0e\x38\x67\x29\x4c\x13\xbb\x4c\xb6\xda\x17\xe7\xce\x1c\xa4\x5d");
    /// The type of the volume for mutable files.
    pub const DATA: Self =
        Self(*b"\x0c\x5f\x18\x08\x2d\x89\x8a\x42\xa7\x89\xdb\xee\xc8\xf5\x5e\x6a");
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VolumeInfo {
    /// Each character is one byte on disk, so only those of Latin-1 can be stored.
    pub name: String,
    pub type_guid: Guid,
    pub instance_guid: Guid,
    /// An inactive volume is still being written. The next mount destroys it.
    pub is_active: bool,
}

impl VolumeInfo {
    pub fn blobs() -> Self {
        Self::only_one_of("blobfs", Guid::BLOBS)
    }

    pub fn data() -> Self {
        Self::only_one_of("data", Guid::DATA)
    }

    /// Its type tells such a volume apart, and a random instance GUID would make disks differ.
    fn only_one_of(name: &str, type_guid: Guid) -> Self {
        Self { name: name.into(), type_guid, instance_guid: type_guid, is_active: true }
    }
}
