//! A counted reference to an object, with the rights to use it.

use alloc::sync::Arc;
use core::any::Any;

use cerise_abi::{ObjectInfo, Rights, Status};

use crate::{Header, Object};

pub struct Handle {
    object: Arc<dyn Object>,
    rights: Rights,
}

impl Handle {
    /// A handle with the rights that its type starts with.
    pub fn new(object: Arc<dyn Object>) -> Self {
        let rights = object.header().object_type().initial_rights();
        Self::with_rights(object, rights)
    }

    pub fn with_rights(object: Arc<dyn Object>, rights: Rights) -> Self {
        object.header().count_new_handle();
        Self { object, rights }
    }

    pub fn rights(&self) -> Rights {
        self.rights
    }

    pub(crate) fn header(&self) -> &Header {
        self.object.header()
    }

    pub fn info(&self) -> ObjectInfo {
        let header = self.header();
        ObjectInfo {
            koid: header.koid(),
            related_koid: header.related_koid(),
            object_type: header.object_type(),
            rights: self.rights.bits(),
        }
    }

    /// The object, if the handle has every right in `needed`.
    pub fn any_object(&self, needed: Rights) -> Result<&Arc<dyn Object>, Status> {
        if self.rights.contains(needed) { Ok(&self.object) } else { Err(Status::ACCESS_DENIED) }
    }

    /// The object, if it is a `T` and the handle has every right in `needed`.
    pub fn object<T: Object>(&self, needed: Rights) -> Result<Arc<T>, Status> {
        let object: Arc<dyn Any + Send + Sync> = self.object.clone();
        let object = object.downcast().map_err(|_| Status::WRONG_TYPE)?;
        self.any_object(needed).map(|_| object)
    }

    /// Another handle to the object, with no more rights than this one.
    pub(crate) fn narrowed(&self, rights: Rights) -> Result<Self, Status> {
        let rights = if rights == Rights::SAME_RIGHTS { self.rights } else { rights };
        if !self.rights.contains(rights) {
            return Err(Status::INVALID_ARGS);
        }
        Ok(Self::with_rights(self.object.clone(), rights))
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        if self.header().count_closed_handle() {
            self.object.on_last_handle_closed();
        }
    }
}
