//! The kinds of object. A clone is a second reference to the same one.

use alloc::rc::Rc;

use cerise_fidl_io::DirectoryProxy;
use cerise_fidl_realm::fuchsia_component_runtime::Data;
use cerise_zx::{Handle, Rights};

use crate::budget::{Cost, Held};
use crate::{Client, Connector, Dictionary, DirConnector, LimitReached, Router};

#[derive(Clone)]
pub enum Capability {
    Connector(Connector),
    DirConnector(DirConnector),
    Dictionary(Dictionary),
    Data(Rc<Held<Data>>),
    Router(Router),
    // Only a store can make the rest.
    Unit,
    Handle(Rc<Held<Handle>>),
    Directory(Rc<Held<DirectoryProxy>>),
}

impl Capability {
    pub fn data(payer: &Client, data: Data) -> Result<Self, LimitReached> {
        let bytes = match &data {
            Data::Bytes(bytes) => bytes.len(),
            Data::String(text) => text.len(),
            _ => 0,
        };
        Ok(Self::Data(Rc::new(payer.charge(Cost::bytes(bytes))?.hold(data))))
    }

    pub fn into_dictionary(self) -> Option<Dictionary> {
        match self {
            Self::Dictionary(dictionary) => Some(dictionary),
            _ => None,
        }
    }

    pub(crate) fn into_dir_connector(self) -> Option<DirConnector> {
        match self {
            Self::DirConnector(connector) => Some(connector),
            Self::Directory(directory) => Some(DirConnector::of_directory(directory)),
            _ => None,
        }
    }

    /// Whether a client may have a second reference.
    pub(crate) fn is_duplicable(&self) -> bool {
        let Self::Handle(handle) = self else { return true };
        let rights = handle.info().map(|info| Rights::from_bits_retain(info.rights));
        rights.is_ok_and(|rights| rights.contains(Rights::DUPLICATE))
    }
}
