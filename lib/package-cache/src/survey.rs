//! What the store lacks of a package. The answer grows as the `meta.far`s of subpackages arrive.

use alloc::collections::BTreeSet;
use alloc::vec;
use alloc::vec::Vec;

use cerise_merkle::Hash;

use crate::{CacheError, PackageCache};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scrutiny {
    /// A blob counts unless a read of it has failed.
    Presence,
    /// Each blob is read through. An update does this, or a rotted blob that the new release
    /// shares would fail that release on every try.
    Content,
}

pub(crate) struct Survey<'a> {
    cache: &'a PackageCache,
    scrutiny: Scrutiny,
    /// Every blob that was asked about.
    seen: BTreeSet<Hash>,
    /// The blobs that are known to be `meta.far`s.
    packages: BTreeSet<Hash>,
    missing: BTreeSet<Hash>,
    /// Found missing, and not yet handed out.
    news: Vec<Hash>,
}

impl<'a> Survey<'a> {
    /// The result stays true for as long as `package` is protected.
    pub async fn of(
        cache: &'a PackageCache,
        package: Hash,
        scrutiny: Scrutiny,
    ) -> Result<Self, CacheError> {
        let (seen, packages) = ([package].into(), [package].into());
        let (missing, news) = Default::default();
        let mut survey = Self { cache, scrutiny, seen, packages, missing, news };
        cache.wait_for_collection().await;
        survey.explore(package).await?;
        Ok(survey)
    }

    pub fn missing(&self) -> &BTreeSet<Hash> {
        &self.missing
    }

    pub fn is_meta_far(&self, blob: Hash) -> bool {
        self.packages.contains(&blob)
    }

    /// Up to `limit` blobs that no earlier call gave. `None` if there are none now, but a
    /// `meta.far` that has yet to arrive may bring more.
    pub fn take_news(&mut self, limit: usize) -> Option<Vec<Hash>> {
        self.news.retain(|blob| self.missing.contains(blob));
        let is_waiting = self.news.is_empty() && !self.missing.is_disjoint(&self.packages);
        (!is_waiting).then(|| self.news.drain(..limit.min(self.news.len())).collect())
    }

    pub async fn note_stored(&mut self, blob: Hash) -> Result<(), CacheError> {
        if self.missing.remove(&blob) && self.is_meta_far(blob) {
            self.explore(blob).await?;
            if self.missing.contains(&blob) {
                return Err(CacheError::Corrupt(blob));
            }
        }
        Ok(())
    }

    async fn explore(&mut self, package: Hash) -> Result<(), CacheError> {
        let mut pending = vec![package];
        while let Some(package) = pending.pop() {
            let manifest = match self.cache.store.read_meta_far(package).await {
                Ok(meta_far) => meta_far.manifest,
                Err(error) if error.is_lack() => {
                    self.note_missing(package);
                    continue;
                }
                Err(error) => return Err(error),
            };
            // A collection that began before this `meta.far` was stored does not spare its blobs.
            self.cache.wait_for_collection().await;
            let subpackages = manifest.subpackages.into_values();
            pending.extend(subpackages.filter(|&subpackage| self.packages.insert(subpackage)));
            let blobs = manifest.contents.blobs().values().copied();
            let unseen: Vec<Hash> = blobs.filter(|&blob| self.seen.insert(blob)).collect();
            self.examine(&unseen).await?;
        }
        Ok(())
    }

    async fn examine(&mut self, blobs: &[Hash]) -> Result<(), CacheError> {
        let store = &self.cache.store;
        store.absent(blobs).await?.into_iter().for_each(|blob| self.note_missing(blob));
        if self.scrutiny == Scrutiny::Content {
            for &blob in blobs {
                if !self.missing.contains(&blob) && !store.is_sound(blob).await? {
                    self.note_missing(blob);
                }
            }
        }
        Ok(())
    }

    fn note_missing(&mut self, blob: Hash) {
        if self.missing.insert(blob) {
            self.news.push(blob);
        }
    }
}
