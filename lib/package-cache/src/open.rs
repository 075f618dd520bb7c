//! Tracks the packages that are in use, by who still holds a reference to them.

use alloc::collections::BTreeMap;
use alloc::rc::{Rc, Weak};
use alloc::vec::Vec;
use core::cell::{Cell, RefCell};

use cerise_fidl_pkg::fuchsia_pkg::GetSubpackageError;
use cerise_merkle::Hash;
use cerise_package::MetaFar;
use cerise_url::RelativePackageUrl;

use crate::store::Store;
use crate::{CacheError, PackageCache};

/// A `meta.far` of up to this size is read and verified only once while its package is open.
const MAX_KEPT_BYTES: usize = 256 << 10;

/// Shared by every connection to the package's directories and files.
pub(crate) struct OpenPackage {
    pub hash: Hash,
    pub meta_far: MetaFar,
    /// Its verified bytes, unless they are many.
    pub meta_far_bytes: Option<Vec<u8>>,
    pub store: Store,
    pub is_executable: Cell<bool>,
}

/// Keeps a package from being collected while it arrives, or is being opened.
pub(crate) struct Hold(#[expect(dead_code, reason = "only its life counts")] Rc<Hash>);

#[derive(Default)]
pub(crate) struct InUse {
    open: RefCell<BTreeMap<Hash, Weak<OpenPackage>>>,
    held: RefCell<Vec<Weak<Hash>>>,
}

impl InUse {
    pub fn hold(&self, package: Hash) -> Hold {
        let (hold, mut held) = (Rc::new(package), self.held.borrow_mut());
        held.retain(|hold| hold.strong_count() > 0);
        held.push(Rc::downgrade(&hold));
        Hold(hold)
    }

    pub fn held(&self) -> Vec<Hash> {
        self.held.borrow().iter().filter_map(Weak::upgrade).map(|hash| *hash).collect()
    }

    pub fn get(&self, package: Hash) -> Option<Rc<OpenPackage>> {
        self.open.borrow().get(&package)?.upgrade()
    }

    pub fn open(&self) -> Vec<Rc<OpenPackage>> {
        self.open.borrow().values().filter_map(Weak::upgrade).collect()
    }

    /// Another task may have opened the package meanwhile. All must share one record.
    fn track(&self, package: Rc<OpenPackage>) -> Rc<OpenPackage> {
        let package = self.get(package.hash).unwrap_or(package);
        let mut open = self.open.borrow_mut();
        open.retain(|_, package| package.strong_count() > 0);
        open.insert(package.hash, Rc::downgrade(&package));
        package
    }
}

impl PackageCache {
    /// Opens a package that is whole, and protects it until the last reference goes.
    pub(crate) async fn open_tracked(&self, hash: Hash) -> Result<Rc<OpenPackage>, CacheError> {
        if let Some(package) = self.in_use.get(hash) {
            return Ok(package);
        }
        let _hold = self.in_use.hold(hash);
        Ok(self.in_use.track(self.open_untracked(hash).await?))
    }

    pub(crate) async fn open_subpackage(
        &self,
        superpackage: Hash,
        url: &RelativePackageUrl,
    ) -> Result<Rc<OpenPackage>, GetSubpackageError> {
        let parent = self.in_use.get(superpackage).ok_or(GetSubpackageError::SuperpackageClosed)?;
        let hash = parent.meta_far.manifest.subpackages.get(url);
        let child = self.open_tracked(*hash.ok_or(GetSubpackageError::DoesNotExist)?).await;
        let child = child.map_err(CacheError::report).or(Err(GetSubpackageError::Internal))?;
        // What vouches for the parent vouches for the child.
        child.is_executable.update(|is_executable| is_executable || parent.is_executable.get());
        Ok(child)
    }

    pub(crate) async fn open_untracked(&self, hash: Hash) -> Result<Rc<OpenPackage>, CacheError> {
        let bytes = self.store.read_description(hash).await?;
        let meta_far =
            MetaFar::parse(&bytes).map_err(|problem| CacheError::Malformed { hash, problem })?;
        let meta_far_bytes = (bytes.len() <= MAX_KEPT_BYTES).then_some(bytes);
        let is_executable = Cell::new(self.system.may_execute(hash));
        Ok(Rc::new(OpenPackage {
            hash,
            meta_far,
            meta_far_bytes,
            store: self.store.clone(),
            is_executable,
        }))
    }
}
