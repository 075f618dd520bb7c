//! Takes an image apart and checks its signature.

use alloc::vec::Vec;

use zerocopy::big_endian::U64;
use zerocopy::{FromBytes, IntoBytes};

use crate::header::{self, BLOCK_ALIGNMENT, Header, take};
use crate::{Algorithm, Descriptor, KeyId, VbmetaError, key};

/// An image whose layout is sound. Nothing in it is vouched for until [`Self::verify`] succeeds.
#[derive(Clone, Copy, Debug)]
pub struct Vbmeta<'a> {
    header: Header,
    hash: &'a [u8],
    signature: &'a [u8],
    auxiliary: &'a [u8],
    public_key: &'a [u8],
}

impl<'a> Vbmeta<'a> {
    /// Bytes after the end of the image are ignored.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, VbmetaError> {
        if !bytes.starts_with(&header::MAGIC) {
            return Err(VbmetaError::NotVbmeta);
        }
        let (header, blocks) =
            Header::read_from_prefix(bytes).map_err(|_| VbmetaError::InvalidHeader)?;
        let (major, minor) = (header.major.get(), header.minor.get());
        if major != header::MAJOR_VERSION || minor > header::MAX_MINOR_VERSION {
            return Err(VbmetaError::UnsupportedVersion { major, minor });
        }
        Self::locate_parts(header, blocks).ok_or(VbmetaError::InvalidHeader)
    }

    fn locate_parts(header: Header, mut blocks: &'a [u8]) -> Option<Self> {
        let mut block = |size: U64| {
            take(&mut blocks, size.get()).filter(|it| it.len().is_multiple_of(BLOCK_ALIGNMENT))
        };
        let authentication = block(header.authentication_bytes)?;
        let auxiliary = block(header.auxiliary_bytes)?;
        if header.key_metadata.size != 0 {
            header.key_metadata.within(auxiliary)?;
        }
        header.release.ends_with(&[0]).then_some(Self {
            header,
            hash: header.hash.within(authentication)?,
            signature: header.signature.within(authentication)?,
            auxiliary,
            public_key: header.public_key.within(auxiliary)?,
        })
    }

    /// Checks the signature, and returns the key that made it.
    pub fn verify(&self) -> Result<KeyId, VbmetaError> {
        let Algorithm { hash, key_bits } = self.algorithm()?;
        if self.hash.len() != hash.digest_bytes() {
            return Err(VbmetaError::InvalidHeader);
        }
        if hash.digest(self.header.as_bytes(), self.auxiliary) != self.hash {
            return Err(VbmetaError::HashMismatch);
        }
        key::decode_public_key(self.public_key, key_bits)
            .filter(|_| self.signature.len() * 8 == key_bits)
            .and_then(|key| key.verify(hash.signature_scheme(), self.hash, self.signature).ok())
            .ok_or(VbmetaError::SignatureMismatch)?;
        Ok(KeyId::of_encoded(self.public_key))
    }

    pub fn algorithm(&self) -> Result<Algorithm, VbmetaError> {
        match self.header.algorithm.get() {
            Algorithm::NONE => Err(VbmetaError::NotSigned),
            number => Algorithm::from_number(number).ok_or(VbmetaError::InvalidHeader),
        }
    }

    /// The flag by which an image asks not to be verified has no effect on this.
    pub fn descriptors(&self) -> Result<Vec<Descriptor<'a>>, VbmetaError> {
        let bytes = self.header.descriptors.within(self.auxiliary);
        Descriptor::parse_all(bytes.ok_or(VbmetaError::InvalidDescriptor)?)
    }

    pub fn rollback_index(&self) -> u64 {
        self.header.rollback_index.get()
    }

    /// Which of the device's stored indexes [`Self::rollback_index`] is held against.
    pub fn rollback_location(&self) -> u32 {
        self.header.rollback_location.get()
    }

    /// The name of the tool that made the image.
    pub fn release(&self) -> &[u8] {
        self.header.release.split(|&byte| byte == 0).next().unwrap_or_default()
    }
}
