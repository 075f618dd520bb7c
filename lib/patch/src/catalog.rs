//! The list of the patches that lead to one package's blobs.

use alloc::vec::Vec;

use cerise_merkle::Hash;
use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::PatchError;
use crate::format::Header;

const MAGIC: [u8; 8] = *b"CerisePc";

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Catalog {
    /// The packages of the same name that the bases come from, newest first.
    pub earlier: Vec<Hash>,
    /// In the order of their targets.
    offers: Vec<Offer>,
}

/// One patch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Offer {
    pub target: Hash,
    pub base: Hash,
    pub base_fingerprint: Fingerprint,
    pub patch_bytes: u64,
}

/// Recognises a base that is not kept under its Merkle root, for far less work than finding that
/// root. A false match only wastes a patch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fingerprint {
    pub size_bytes: u64,
    pub crc32: u32,
}

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct RawOffer {
    target: [u8; Hash::BYTES],
    base: [u8; Hash::BYTES],
    base_bytes: U64,
    base_crc32: U32,
    patch_bytes: U64,
}

impl Fingerprint {
    pub fn of(base: &[u8]) -> Self {
        Self { size_bytes: base.len() as u64, crc32: crc32fast::hash(base) }
    }
}

impl Catalog {
    /// Room for 49,000 patches.
    pub const MAX_BYTES: u64 = 4 << 20;

    /// Leaves out the last of `offers` if there is no room for all.
    pub fn new(earlier: Vec<Hash>, mut offers: Vec<Offer>) -> Self {
        let taken = size_of::<Header>() + earlier.len() * Hash::BYTES;
        offers.truncate((Self::MAX_BYTES as usize).saturating_sub(taken) / size_of::<RawOffer>());
        offers.sort_by_key(|offer| (offer.target, offer.patch_bytes));
        Self { earlier, offers }
    }

    pub fn offers(&self) -> &[Offer] {
        &self.offers
    }

    /// The smallest first.
    pub fn offers_for(&self, target: Hash) -> impl Iterator<Item = &Offer> + Clone {
        let first = self.offers.partition_point(|offer| offer.target < target);
        self.offers.iter().skip(first).take_while(move |offer| offer.target == target)
    }

    pub fn parse(bytes: &[u8]) -> Result<Self, PatchError> {
        let malformed = PatchError::Malformed("the catalog's length does not fit its entries");
        let (header, rest) = Header::parse(MAGIC, bytes)?;
        let earlier_bytes = (header.count.get() as usize).saturating_mul(Hash::BYTES);
        let (earlier, offers) = rest.split_at_checked(earlier_bytes).ok_or(malformed)?;
        let offer = |bytes| {
            let raw = RawOffer::read_from_bytes(bytes).or(Err(malformed))?;
            let (size_bytes, crc32) = (raw.base_bytes.get(), raw.base_crc32.get());
            Ok(Offer {
                target: raw.target.into(),
                base: raw.base.into(),
                base_fingerprint: Fingerprint { size_bytes, crc32 },
                patch_bytes: raw.patch_bytes.get(),
            })
        };
        let offers = offers.chunks(size_of::<RawOffer>()).map(offer).collect::<Result<_, _>>()?;
        Ok(Self::new(earlier.as_chunks().0.iter().copied().map(Hash::from_bytes).collect(), offers))
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Header::new(MAGIC, self.earlier.len() as u64).as_bytes().to_vec();
        bytes.extend(self.earlier.iter().flat_map(|&hash| <[u8; Hash::BYTES]>::from(hash)));
        for offer in &self.offers {
            let raw = RawOffer {
                target: offer.target.into(),
                base: offer.base.into(),
                base_bytes: offer.base_fingerprint.size_bytes.into(),
                base_crc32: offer.base_fingerprint.crc32.into(),
                patch_bytes: offer.patch_bytes.into(),
            };
            bytes.extend_from_slice(raw.as_bytes());
        }
        bytes
    }
}
