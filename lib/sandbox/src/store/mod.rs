//! `fuchsia.component.sandbox.CapabilityStore`, which names objects by numbers.

mod aggregate;
mod dictionaries;
mod routers;
mod transfer;

use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use core::cell::RefCell;

use cerise_fidl_realm::fuchsia_component_sandbox::{
    self as fidl, CapabilityStoreError as Error, CapabilityStoreRequest as Request,
};
use cerise_zx::Channel;

use crate::budget::{Charge, Cost, Held};
use crate::client::BadOutput;
use crate::{Capability, Client, Connector, Dictionary, DirConnector, LimitReached};

type Answer<T = ()> = Result<T, Error>;

/// The table of one connection.
struct Store {
    client: Client,
    slots: RefCell<BTreeMap<u64, Held<Capability>>>,
}

/// An id that is free and paid for.
struct Vacancy<'a> {
    store: &'a Store,
    id: u64,
    charge: Charge,
}

impl Vacancy<'_> {
    fn fill(self, capability: Capability) {
        self.store.slots.borrow_mut().insert(self.id, self.charge.hold(capability));
    }
}

impl Client {
    pub async fn serve_store(
        self,
        mut requests: fidl::CapabilityStoreRequestStream,
    ) -> Result<(), cerise_fidl::Error> {
        let store = Rc::new(Store { client: self, slots: RefCell::default() });
        while let Some(request) = requests.next().await {
            store.answer(request?)?;
        }
        Ok(())
    }
}

impl Store {
    fn answer(self: &Rc<Self>, request: Request) -> Result<(), cerise_fidl::Error> {
        let client = &self.client;
        match request {
            Request::Duplicate { id, dest_id, responder } => {
                responder.send(self.get(id).and_then(|found| self.duplicate(found, dest_id)))
            }
            Request::Drop { id, responder } => responder.send(self.take(id).map(drop)),
            Request::Export { id, responder } => responder.send(self.export(id)),
            Request::Import { id, capability, responder } => {
                responder.send(self.create(id, || client.import(capability)))
            }
            Request::ConnectorCreate { id, receiver, responder } => {
                let make = || Ok(Capability::Connector(Connector::of_store(client, receiver)?));
                responder.send(self.create(id, make))
            }
            Request::ConnectorOpen { id, server_end, responder } => {
                responder.send(self.open_connector(id, server_end))
            }
            Request::DirConnectorCreate { id, receiver, responder } => {
                let make =
                    || Ok(Capability::DirConnector(DirConnector::of_store(client, receiver)?));
                responder.send(self.create(id, make))
            }
            Request::DirConnectorOpen { payload, responder } => {
                responder.send(self.open_dir_connector(payload))
            }
            Request::DictionaryCreate { id, responder } => {
                let make = || Ok(Capability::Dictionary(Dictionary::new(client, [])?));
                responder.send(self.create(id, make))
            }
            Request::DictionaryLegacyImport { id, client_end, responder } => {
                let find = || client.sandbox.find(&client_end).ok_or(Error::BadCapability);
                responder.send(self.create(id, find))
            }
            Request::DictionaryLegacyExport { id, server_end, responder } => {
                responder.send(self.export_to_channel(id, server_end))
            }
            Request::DictionaryInsert { id, item, responder } => {
                responder.send(self.insert_entry(id, &item))
            }
            Request::DictionaryGet { id, key, dest_id, responder } => {
                responder.send(self.get_entry(id, &key, dest_id))
            }
            Request::DictionaryRemove { id, key, dest_id, responder } => {
                responder.send(self.remove_entry(id, &key, dest_id.map(|wrapped| wrapped.id)))
            }
            Request::DictionaryCopy { id, dest_id, responder } => {
                responder.send(self.copy(id, dest_id))
            }
            Request::DictionaryKeys { id, iterator, responder } => {
                responder.send(self.list_keys(id, iterator))
            }
            Request::DictionaryEnumerate { id, iterator, responder } => {
                responder.send(self.enumerate(id, iterator))
            }
            Request::DictionaryDrain { id, iterator, responder } => {
                responder.send(self.drain(id, iterator))
            }
            Request::CreateServiceAggregate { sources, responder } => {
                responder.send(aggregate::create(client, sources))
            }
            Request::Unrecognized { .. } => Ok(()),
        }
    }

    fn get(&self, id: u64) -> Answer<Capability> {
        self.slots.borrow().get(&id).map(|slot| slot.value.clone()).ok_or(Error::IdNotFound)
    }

    fn take(&self, id: u64) -> Answer<Capability> {
        self.slots.borrow_mut().remove(&id).map(|slot| slot.value).ok_or(Error::IdNotFound)
    }

    fn vacancy(&self, id: u64) -> Answer<Vacancy<'_>> {
        if self.slots.borrow().contains_key(&id) {
            return Err(Error::IdAlreadyExists);
        }
        Ok(Vacancy { store: self, id, charge: self.client.charge(Cost::bytes(0))? })
    }

    fn create(&self, id: u64, make: impl FnOnce() -> Answer<Capability>) -> Answer {
        self.vacancy(id)?.fill(make()?);
        Ok(())
    }

    fn duplicate(&self, original: Capability, id: u64) -> Answer {
        self.create(id, || {
            original.is_duplicable().then_some(original).ok_or(Error::NotDuplicatable)
        })
    }

    fn export(&self, id: u64) -> Answer<fidl::Capability> {
        // A handle that has no second reference moves out whole, and that cannot fail.
        let is_duplicable = self.get(id)?.is_duplicable();
        let capability = if is_duplicable { self.get(id)? } else { self.take(id)? };
        let exported = self.client.export(capability).map_err(|_| Error::LimitReached)?;
        self.slots.borrow_mut().remove(&id);
        Ok(exported)
    }

    fn open_connector(&self, id: u64, channel: Channel) -> Answer {
        let Capability::Connector(connector) = self.get(id)? else { return Err(Error::WrongType) };
        connector.open(channel);
        Ok(())
    }

    fn open_dir_connector(&self, request: fidl::CapabilityStoreDirConnectorOpenRequest) -> Answer {
        let (id, server) = request.id.zip(request.server_end).ok_or(Error::InvalidArgs)?;
        let connector = self.get(id)?.into_dir_connector().ok_or(Error::WrongType)?;
        let is_open =
            connector.try_open(request.path.as_deref(), request.flags, server.into_channel());
        is_open.then_some(()).ok_or(Error::InvalidArgs)
    }
}

impl From<LimitReached> for Error {
    fn from(_: LimitReached) -> Self {
        Self::LimitReached
    }
}

impl From<BadOutput> for Error {
    fn from(error: BadOutput) -> Self {
        match error {
            BadOutput::Unwaitable | BadOutput::InUse => Self::InvalidArgs,
            BadOutput::LimitReached => Self::LimitReached,
        }
    }
}
