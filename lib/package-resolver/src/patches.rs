//! Chooses the patch, if there is one, that makes a missing blob from what the device has.

use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};
use core::cell::{OnceCell, RefCell};

use cerise_fidl_storage::cerise_blobs::{Loan, PatchBase};
use cerise_merkle::Hash;
use cerise_patch::{Catalog, Fingerprint};
use cerise_zx::Rights;

use crate::blobs::BlobFetcher;

const READ_BYTES: usize = 128 << 10;

pub(crate) struct Patch {
    pub url: String,
    pub size_bytes: u64,
    pub base: PatchBase,
}

/// The bases that one client has lent, each with its checksum once that was needed.
#[derive(Default)]
pub(crate) struct Loans(RefCell<Vec<(Loan, OnceCell<Option<u32>>)>>);

impl Loans {
    pub fn replace(&self, loans: Vec<Loan>) {
        self.0.replace(loans.into_iter().map(|loan| (loan, OnceCell::new())).collect());
    }

    fn find(&self, Fingerprint { size_bytes, crc32 }: Fingerprint) -> Option<Loan> {
        let loans = self.0.borrow();
        let (loan, _) = loans.iter().find(|(loan, checksum)| {
            loan.size_bytes == size_bytes && *checksum.get_or_init(|| crc32_of(loan)) == Some(crc32)
        })?;
        Some(Loan { content: loan.content.duplicate(Rights::SAME_RIGHTS).ok()?, size_bytes })
    }
}

fn crc32_of(loan: &Loan) -> Option<u32> {
    let (mut hasher, mut chunk) = (crc32fast::Hasher::new(), vec![0; READ_BYTES]);
    for offset in (0..loan.size_bytes).step_by(READ_BYTES) {
        chunk.truncate((loan.size_bytes - offset) as usize);
        loan.content.read(&mut chunk, offset).ok()?;
        hasher.update(&chunk);
    }
    Some(hasher.finalize())
}

impl BlobFetcher<'_> {
    /// The smallest one whose base is at hand.
    pub(crate) async fn patch_for(self, blob: Hash) -> Option<Patch> {
        let catalog = self.catalog().await?;
        for offer in catalog.offers_for(blob) {
            let base = match self.resolver.inventory.has_blob(&offer.base.into()).await {
                Ok(Ok(true)) => Some(PatchBase::Stored(offer.base.into())),
                _ => self.requester.loans.find(offer.base_fingerprint).map(PatchBase::Lent),
            };
            if let Some(base) = base {
                let url = self.repository.patch_url(format_args!("{blob}-{}", offer.base));
                return Some(Patch { url, size_bytes: offer.patch_bytes, base });
            }
        }
        None
    }

    /// One that cannot be had counts as empty, until the list of packages is next refreshed.
    async fn catalog(self) -> Option<Rc<Catalog>> {
        let shelf = self.repository.catalog_of(self.package)?;
        let _turn = shelf.turns.take().await;
        if let Some(catalog) = shelf.catalog.get() {
            return Some(catalog.clone());
        }
        let url = self.repository.patch_url(shelf.root);
        let catalog = match self.resolver.http.get(&url, Catalog::MAX_BYTES).await {
            Ok(file) if cerise_merkle::root_of(&file) == shelf.root => {
                Catalog::parse(&file).map_err(|cause| format!("{cause}"))
            }
            Ok(_) => Err("it does not match its name".into()),
            Err(cause) => Err(format!("{cause}")),
        };
        let catalog = catalog.inspect_err(|cause| log::warn!("cannot use {url}: {cause}"));
        Some(shelf.catalog.get_or_init(|| Rc::new(catalog.unwrap_or_default())).clone())
    }
}

/// The place for one package's catalog.
pub(crate) struct Shelf {
    root: Hash,
    turns: cerise_watch::Turns,
    catalog: OnceCell<Rc<Catalog>>,
}

impl Shelf {
    pub fn new(root: Hash) -> Rc<Self> {
        Rc::new(Self { root, turns: Default::default(), catalog: OnceCell::new() })
    }
}
