//! The packages that came with the running release, as its system image lists them.

use cerise_merkle::Hash;
use cerise_package::PackageError;
use cerise_package::system_image::{
    CACHE_PACKAGES_PATH, CachePackages, EXECUTE_ANY_PACKAGE_PATH, STATIC_PACKAGES_PATH,
    StaticPackages,
};
use cerise_url::PackageUrl;

use crate::store::Store;
use crate::{CacheError, PackageIndex};

#[derive(Default)]
pub(crate) struct System {
    /// Includes the system image itself, and so is empty only if there is none.
    pub base: PackageIndex,
    pub cache: PackageIndex,
    executes_any_package: bool,
}

impl System {
    pub async fn read(store: &Store, hash: Hash) -> Result<Self, CacheError> {
        let malformed = |problem| CacheError::Malformed { hash, problem };
        let manifest = store.read_meta_far(hash).await?.manifest;
        let files = manifest.contents.blobs();

        let missing = || malformed(PackageError::MissingFile(STATIC_PACKAGES_PATH));
        let list = store.read_description(*files.get(STATIC_PACKAGES_PATH).ok_or_else(missing)?);
        let StaticPackages(base) = StaticPackages::parse(&list.await?).map_err(malformed)?;
        let base = base.iter().map(|(path, &hash)| (path.base_url(), hash));

        let CachePackages(cache) = match files.get(CACHE_PACKAGES_PATH) {
            Some(&list) => {
                CachePackages::parse(&store.read_description(list).await?).map_err(malformed)?
            }
            None => CachePackages::default(),
        };
        Ok(Self {
            base: base.chain([(PackageUrl::base(manifest.name.clone()), hash)]).collect(),
            cache: cache.iter().map(|url| (url.unpinned().identity(), url.hash)).collect(),
            executes_any_package: files.contains_key(EXECUTE_ANY_PACKAGE_PATH),
        })
    }

    pub fn packages(&self) -> impl Iterator<Item = Hash> {
        self.base.values().chain(self.cache.values()).copied()
    }

    pub fn may_execute(&self, package: Hash) -> bool {
        self.executes_any_package || self.base.values().any(|&base| base == package)
    }
}
