//! URLs outside the base set that are bound to a hash until they are bound again, or a reboot.

use cerise_fidl_pkg::fuchsia_pkg::{self, SetUpgradableUrlsError};
use cerise_merkle::Hash;
use cerise_url::{PackageUrl, PinnedPackageUrl};

use crate::PackageCache;

const MAX_UPGRADABLE_PACKAGES: usize = 4096;

impl PackageCache {
    pub(crate) async fn set_upgradable(
        &self,
        urls: &[fuchsia_pkg::PackageUrl],
    ) -> Result<(), SetUpgradableUrlsError> {
        self.wait_for_collection().await;
        let refused = urls.iter().filter(|url| !url.url.parse().is_ok_and(|url| self.bind(url)));
        if refused.count() == 0 { Ok(()) } else { Err(SetUpgradableUrlsError::PartialSet) }
    }

    pub(crate) fn find_upgradable(&self, url: &str) -> Option<Hash> {
        self.upgradable.borrow().get(&url.parse::<PackageUrl>().ok()?.identity()).copied()
    }

    pub(crate) fn is_upgradable(&self, package: Hash) -> bool {
        self.upgradable.borrow().values().any(|&bound| bound == package)
    }

    /// Says whether it did.
    fn bind(&self, pinned: PinnedPackageUrl) -> bool {
        let (url, mut upgradable) = (pinned.unpinned().identity(), self.upgradable.borrow_mut());
        let has_room = upgradable.len() < MAX_UPGRADABLE_PACKAGES || upgradable.contains_key(&url);
        let is_allowed = has_room && !self.system.base.contains_key(&url);
        if is_allowed {
            upgradable.insert(url, pinned.hash);
        }
        is_allowed
    }
}
