//! The envelope that every record shares: magic, version, length, body, CRC-32.

use alloc::string::String;
use alloc::vec::Vec;

use cerise_block::BlockDevice;
use cerise_mirror::Mirror;

use crate::TrustError;

const MAGIC_BYTES: usize = 8;

/// One part of the trust state. `partition` is always `durable_boot`.
pub trait Record: Format {
    /// Where the two copies lie, for checking and repairing them.
    const MIRROR: Mirror =
        Mirror { offset: Self::OFFSET, copy_bytes: Self::COPY_BYTES, recognise: recognise::<Self> };

    /// A record that was never written, or of which both copies are lost, reads as the default.
    fn load(partition: &mut impl BlockDevice) -> Result<Self, TrustError> {
        let Some(bytes) = Self::MIRROR.read(partition)?.record else { return Ok(Self::default()) };
        let malformed = TrustError::Malformed { record: Self::NAME };
        let (version, body) = open_envelope(&bytes).ok_or(malformed)?;
        if version > Self::VERSION {
            return Err(TrustError::NewerVersion { record: Self::NAME, version });
        }
        Self::decode(&mut Reader(body)).ok_or(malformed)
    }

    /// Applies `change`, and makes the outcome durable if it succeeded and changed anything.
    fn update<T, E: From<TrustError>>(
        partition: &mut impl BlockDevice,
        change: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        let before = Self::load(partition)?;
        let mut after = before.clone();
        let outcome = change(&mut after)?;
        if after != before {
            let bytes = seal(&after).ok_or(TrustError::TooLong { record: Self::NAME })?;
            Self::MIRROR.write(partition, &bytes).map_err(TrustError::from)?;
        }
        Ok(outcome)
    }
}

impl<F: Format> Record for F {}

/// Not exported, so that the set of records and their places is this crate's alone.
pub trait Format: Clone + Default + PartialEq {
    const NAME: &str;
    const MAGIC: &[u8; MAGIC_BYTES];
    const VERSION: u32;
    const OFFSET: u64;
    const COPY_BYTES: usize;

    fn encode(&self, body: &mut Writer) -> Option<()>;
    fn decode(body: &mut Reader<'_>) -> Option<Self>;
}

fn seal<F: Format>(record: &F) -> Option<Vec<u8>> {
    let mut body = Writer::default();
    record.encode(&mut body)?;
    let mut envelope = Writer::default();
    envelope.put(F::MAGIC);
    envelope.put(&F::VERSION.to_le_bytes());
    envelope.put_counted(&body.0, F::COPY_BYTES)?;
    envelope.put(&crc32fast::hash(&envelope.0).to_le_bytes());
    Some(envelope.0)
}

fn open_envelope(bytes: &[u8]) -> Option<(u32, &[u8])> {
    let mut envelope = Reader(bytes.get(MAGIC_BYTES..)?);
    Some((envelope.u32()?, envelope.counted(usize::MAX)?))
}

fn recognise<F: Format>(copy: &[u8]) -> Option<&[u8]> {
    let (_, body) = open_envelope(copy).filter(|_| copy.starts_with(F::MAGIC))?;
    let record = copy.get(..MAGIC_BYTES + 3 * size_of::<u32>() + body.len())?;
    let (covered, checksum) = record.split_last_chunk()?;
    (crc32fast::hash(covered) == u32::from_le_bytes(*checksum)).then_some(record)
}

#[derive(Default)]
pub struct Writer(Vec<u8>);

impl Writer {
    pub(crate) fn put(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    pub(crate) fn put_counted(&mut self, bytes: &[u8], max_bytes: usize) -> Option<()> {
        let length = u32::try_from(bytes.len()).ok().filter(|_| bytes.len() <= max_bytes)?;
        self.put(&length.to_le_bytes());
        self.put(bytes);
        Some(())
    }

    pub(crate) fn put_optional<T>(
        &mut self,
        value: Option<T>,
        put: impl FnOnce(&mut Self, T) -> Option<()>,
    ) -> Option<()> {
        self.put(&[value.is_some().into()]);
        value.map_or(Some(()), |value| put(self, value))
    }
}

pub struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    pub(crate) fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.0.split_off(..N)?.try_into().ok()
    }

    fn u32(&mut self) -> Option<u32> {
        self.array().map(u32::from_le_bytes)
    }

    pub(crate) fn u64(&mut self) -> Option<u64> {
        self.array().map(u64::from_le_bytes)
    }

    pub(crate) fn counted(&mut self, max_bytes: usize) -> Option<&'a [u8]> {
        let length = self.u32()? as usize;
        self.0.split_off(..length).filter(|_| length <= max_bytes)
    }

    pub(crate) fn text(&mut self, max_bytes: usize) -> Option<String> {
        str::from_utf8(self.counted(max_bytes)?).ok().map(String::from)
    }

    /// The outer `None` means malformed, the inner absent.
    pub(crate) fn optional<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<Option<T>> {
        match self.array()? {
            [0] => Some(None),
            [1] => read(self).map(Some),
            _ => None,
        }
    }
}
