//! Capabilities on their way into and out of a store.

use alloc::rc::Rc;

use cerise_fidl::{ClientEnd, ServerEnd};
use cerise_fidl_realm::fuchsia_component_runtime::Data;
use cerise_fidl_realm::fuchsia_component_sandbox::{
    self as fidl, Capability as Wire, CapabilityStoreError as Error,
};
use cerise_zx::{Channel, Rights, Status};

use super::Answer;
use crate::budget::Cost;
use crate::{Capability, Client};

impl Client {
    pub(super) fn import(&self, wire: Wire) -> Answer<Capability> {
        let find = |token, is_right: fn(&Capability) -> bool| {
            self.sandbox.find(token).filter(is_right).ok_or(Error::BadCapability)
        };
        Ok(match wire {
            Wire::Unit(_) => Capability::Unit,
            Wire::Handle(handle) => {
                Capability::Handle(Rc::new(self.charge(Cost::handles(1))?.hold(handle)))
            }
            Wire::Data(data) => Capability::data(self, import_data(data)?)?,
            Wire::Dictionary(fidl::DictionaryRef { token }) => {
                find(&token, |found| matches!(found, Capability::Dictionary(_)))?
            }
            Wire::Connector(fidl::Connector { token }) => {
                find(&token, |found| matches!(found, Capability::Connector(_)))?
            }
            Wire::DirConnector(fidl::DirConnector { token })
            | Wire::DirEntry(fidl::DirEntry { token }) => {
                find(&token, |found| found.clone().into_dir_connector().is_some())?
            }
            Wire::Directory(end) => Capability::Directory(Rc::new(
                self.charge(Cost::handles(1))?.hold(end.into_proxy()),
            )),
            Wire::ConnectorRouter(end) => Capability::Router(self.store_connector_router(end)?),
            Wire::DictionaryRouter(end) => Capability::Router(self.store_dictionary_router(end)?),
            Wire::DirEntryRouter(end) => Capability::Router(self.store_dir_entry_router(end)?),
            Wire::DataRouter(end) => Capability::Router(self.store_data_router(end)?),
            Wire::DirConnectorRouter(end) => {
                Capability::Router(self.store_dir_connector_router(end)?)
            }
            Wire::Unrecognized { .. } => return Err(Error::BadCapability),
        })
    }

    pub(super) fn export(&self, capability: Capability) -> Result<Wire, Status> {
        Ok(match capability {
            Capability::Unit => Wire::Unit(fidl::Unit {}),
            Capability::Handle(handle) => Wire::Handle(match Rc::try_unwrap(handle) {
                Ok(only) => only.value,
                Err(shared) => shared.duplicate(Rights::SAME_RIGHTS)?,
            }),
            Capability::Data(data) => Wire::Data(export_data(&data)),
            Capability::Dictionary(held) => Wire::Dictionary(self.export_dictionary(held)?),
            Capability::Connector(_) => {
                Wire::Connector(fidl::Connector { token: self.new_token(capability)? })
            }
            Capability::DirConnector(_) => {
                Wire::DirConnector(fidl::DirConnector { token: self.new_token(capability)? })
            }
            Capability::Directory(directory) => {
                let (client, server) = Channel::create()?;
                // If the directory is gone, so is this connection to it.
                let _ = directory.clone_(ServerEnd::new(server));
                Wire::Directory(ClientEnd::new(client))
            }
            Capability::Router(router) => self.export_router(router)?,
        })
    }
}

fn import_data(data: fidl::Data) -> Answer<Data> {
    Ok(match data {
        fidl::Data::Bytes(bytes) => Data::Bytes(bytes),
        fidl::Data::String(text) => Data::String(text),
        fidl::Data::Int64(number) => Data::Int64(number),
        fidl::Data::Uint64(number) => Data::Uint64(number),
        fidl::Data::Unrecognized { .. } => return Err(Error::BadCapability),
    })
}

fn export_data(data: &Data) -> fidl::Data {
    match data.clone() {
        Data::Bytes(bytes) => fidl::Data::Bytes(bytes),
        Data::String(text) => fidl::Data::String(text),
        Data::Int64(number) => fidl::Data::Int64(number),
        Data::Uint64(number) => fidl::Data::Uint64(number),
        Data::Unrecognized { ordinal } => fidl::Data::Unrecognized { ordinal },
    }
}
