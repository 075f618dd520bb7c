//! An owned handle, and what every kind of object can do.

use cerise_abi::{Instant, ObjectInfo, ObjectType, RawHandle, Rights, Signals, Status};

use crate::{OnSignals, sys};

/// Closes when dropped.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Handle(RawHandle);

impl Handle {
    /// Takes over a value that nothing else owns.
    pub const fn from_raw(value: RawHandle) -> Self {
        Self(value)
    }

    pub fn into_raw(self) -> RawHandle {
        core::mem::ManuallyDrop::new(self).0
    }

    pub fn raw(&self) -> RawHandle {
        self.0
    }

    pub(crate) fn from_result([value, _]: [u64; 2]) -> Self {
        Self(RawHandle(value as u32))
    }

    pub(crate) fn argument(&self) -> u64 {
        self.0.0.into()
    }

    pub fn info(&self) -> Result<ObjectInfo, Status> {
        sys::info(self.0)
    }

    /// Another handle to the object, with `rights` or [`Rights::SAME_RIGHTS`].
    pub fn duplicate(&self, rights: Rights) -> Result<Self, Status> {
        sys::duplicate(self.0, rights).map(Self)
    }

    /// Trades this handle for one with fewer rights.
    pub fn replace(self, rights: Rights) -> Result<Self, Status> {
        sys::replace(self.into_raw(), rights).map(Self)
    }

    pub fn signal(&self, clear: Signals, set: Signals) -> Result<(), Status> {
        sys::signal(self.0, clear, set)
    }

    pub fn signal_peer(&self, clear: Signals, set: Signals) -> Result<(), Status> {
        sys::signal_peer(self.0, clear, set)
    }

    /// Blocks the thread until one of `signals` is set, and gives all that are.
    pub fn wait(&self, signals: Signals, deadline: Instant) -> Result<Signals, Status> {
        sys::wait(self.0, signals, deadline)
    }

    /// Resolves once one of `signals` is set. The wait starts now, and borrows nothing: it fails
    /// with `CANCELED` if this handle is closed or sent away first.
    pub fn on_signals(&self, signals: Signals) -> OnSignals {
        OnSignals::new(self.0, signals)
    }

    /// Repeats a call on one end of a pair, at each `signal`, while it says `SHOULD_WAIT`.
    pub(crate) async fn once_ready<T>(
        &self,
        signal: Signals,
        mut attempt: impl FnMut() -> Result<T, Status>,
    ) -> Result<T, Status> {
        loop {
            match attempt() {
                Err(Status::SHOULD_WAIT) => self.on_signals(signal | Signals::PEER_CLOSED).await?,
                result => return result,
            };
        }
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        sys::close(self.0);
    }
}

/// A handle, or a type that wraps one. Wrapping checks nothing: calls on the wrong kind of object
/// fail with `WRONG_TYPE`.
pub trait HandleBased: From<Handle> + Into<Handle> {
    const OBJECT_TYPE: ObjectType;
}

impl HandleBased for Handle {
    const OBJECT_TYPE: ObjectType = ObjectType::NONE;
}

macro_rules! typed_handle {
    ($(#[$doc:meta])* $name:ident, $object_type:ident) => {
        $(#[$doc])*
        #[derive(Debug, PartialEq, Eq, Hash)]
        pub struct $name($crate::Handle);

        impl $name {
            /// See [`Handle::duplicate`](crate::Handle::duplicate).
            pub fn duplicate(&self, rights: $crate::Rights) -> Result<Self, $crate::Status> {
                self.0.duplicate(rights).map(Self)
            }

            /// See [`Handle::replace`](crate::Handle::replace).
            pub fn replace(self, rights: $crate::Rights) -> Result<Self, $crate::Status> {
                self.0.replace(rights).map(Self)
            }
        }

        impl $crate::HandleBased for $name {
            const OBJECT_TYPE: $crate::ObjectType = $crate::ObjectType::$object_type;
        }

        impl From<$crate::Handle> for $name {
            fn from(handle: $crate::Handle) -> Self {
                Self(handle)
            }
        }

        impl From<$name> for $crate::Handle {
            fn from(typed: $name) -> Self {
                typed.0
            }
        }

        impl core::ops::Deref for $name {
            type Target = $crate::Handle;

            fn deref(&self) -> &$crate::Handle {
                &self.0
            }
        }
    };
}
pub(crate) use typed_handle;
