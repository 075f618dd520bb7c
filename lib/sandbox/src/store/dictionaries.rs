//! A store's operations on dictionaries, and their iterators.

use alloc::rc::{Rc, Weak};
use alloc::string::String;
use alloc::vec::Vec;

use cerise_fidl::ServerEnd;
use cerise_fidl_realm::fuchsia_component_sandbox::{
    self as fidl, CapabilityStoreError as Error, DictionaryItem, DictionaryOptionalItem,
    MAX_DICTIONARY_ITERATOR_CHUNK, WrappedCapabilityId,
};
use cerise_realm::Name;
use cerise_zx::Channel;

use super::{Answer, Store};
use crate::budget::{Cost, Held};
use crate::dictionary::InsertError;
use crate::{Capability, Dictionary};

impl Store {
    pub(super) fn export_to_channel(&self, id: u64, channel: Channel) -> Answer {
        let dictionary = self.dictionary(id)?;
        self.client.output(channel)?.bind(Capability::Dictionary(dictionary));
        Ok(())
    }

    pub(super) fn insert_entry(&self, id: u64, item: &DictionaryItem) -> Answer {
        let (dictionary, key) = self.entry(id, &item.key)?;
        let value = self.get(item.value)?;
        if dictionary.get(&key).is_some() {
            return Err(Error::ItemAlreadyExists);
        }
        dictionary.insert(&self.client, key, value).map_err(|error| match error {
            InsertError::Cycle => Error::InvalidArgs,
            InsertError::LimitReached => Error::LimitReached,
        })?;
        self.take(item.value).map(drop)
    }

    pub(super) fn get_entry(&self, id: u64, key: &str, dest_id: u64) -> Answer {
        let (dictionary, key) = self.entry(id, key)?;
        self.duplicate(dictionary.get(&key).ok_or(Error::ItemNotFound)?, dest_id)
    }

    pub(super) fn remove_entry(&self, id: u64, key: &str, dest_id: Option<u64>) -> Answer {
        let (dictionary, key) = self.entry(id, key)?;
        let remove = || dictionary.remove(&key).ok_or(Error::ItemNotFound);
        match dest_id {
            Some(dest_id) => self.create(dest_id, remove),
            None => remove().map(drop),
        }
    }

    pub(super) fn copy(&self, id: u64, dest_id: u64) -> Answer {
        let original = self.dictionary(id)?;
        self.create(dest_id, || {
            if !original.entries().values().all(|value| value.is_duplicable()) {
                return Err(Error::NotDuplicatable);
            }
            Ok(Capability::Dictionary(original.copy(&self.client)?))
        })
    }

    pub(super) fn list_keys(
        &self,
        id: u64,
        iterator: ServerEnd<fidl::DictionaryKeysIteratorMarker>,
    ) -> Answer {
        let keys = self.dictionary(id)?.keys(&self.client)?;
        self.client.spawn(self.client.charge(Cost::handles(1))?, async move {
            let mut requests = iterator.into_stream();
            let mut batches = keys.chunks(MAX_DICTIONARY_ITERATOR_CHUNK as usize);
            while let Some(request) = requests.next().await {
                if let fidl::DictionaryKeysIteratorRequest::GetNext { responder } = request? {
                    let batch = batches.next().into_iter().flatten();
                    responder
                        .send(&batch.map(|key| key.as_str().into()).collect::<Vec<String>>())?;
                }
            }
            Ok::<_, cerise_fidl::Error>(())
        });
        Ok(())
    }

    pub(super) fn enumerate(
        self: &Rc<Self>,
        id: u64,
        iterator: ServerEnd<fidl::DictionaryEnumerateIteratorMarker>,
    ) -> Answer {
        let charge = self.client.charge(Cost::handles(1))?;
        let copy = self.dictionary(id)?.copy(&self.client)?.drain().into_iter();
        let left = copy.map(|(key, value)| (key, Some(value).filter(|v| v.is_duplicable())));
        let mut items = Items::new(self, left);
        self.client.spawn(charge, async move {
            use fidl::DictionaryEnumerateIteratorRequest::GetNext;
            let mut requests = iterator.into_stream();
            while let Some(request) = requests.next().await {
                let GetNext { start_id, limit, responder } = request? else { continue };
                match items.next_batch(start_id, limit) {
                    Ok((batch, end_id)) => responder.send(Ok((&batch, end_id)))?,
                    Err(error) => return responder.send(Err(error)),
                }
            }
            Ok(())
        });
        Ok(())
    }

    pub(super) fn drain(
        self: &Rc<Self>,
        id: u64,
        iterator: Option<ServerEnd<fidl::DictionaryDrainIteratorMarker>>,
    ) -> Answer {
        let dictionary = self.dictionary(id)?;
        let Some(iterator) = iterator else {
            dictionary.drain();
            return Ok(());
        };
        let charge = self.client.charge(Cost::handles(1))?;
        let left = dictionary.drain().into_iter().map(|(key, value)| (key, Some(value)));
        let mut items = Items::new(self, left);
        let whole =
            |DictionaryOptionalItem { key, value }| Some(DictionaryItem { key, value: value?.id });
        self.client.spawn(charge, async move {
            use fidl::DictionaryDrainIteratorRequest::GetNext;
            let mut requests = iterator.into_stream();
            while let Some(request) = requests.next().await {
                let GetNext { start_id, limit, responder } = request? else { continue };
                match items.next_batch(start_id, limit) {
                    Ok((batch, end_id)) => {
                        let batch: Vec<_> = batch.into_iter().filter_map(whole).collect();
                        responder.send(Ok((&batch, end_id)))?;
                    }
                    Err(error) => return responder.send(Err(error)),
                }
            }
            Ok(())
        });
        Ok(())
    }

    fn dictionary(&self, id: u64) -> Answer<Dictionary> {
        self.get(id)?.into_dictionary().ok_or(Error::WrongType)
    }

    fn entry(&self, id: u64, key: &str) -> Answer<(Dictionary, Name)> {
        Ok((self.dictionary(id)?, key.parse().map_err(|_| Error::InvalidKey)?))
    }
}

type Item = (Name, Option<Held<Capability>>);

/// What an iterator has yet to put into its store.
struct Items {
    store: Weak<Store>,
    left: alloc::vec::IntoIter<Item>,
}

impl Items {
    fn new(store: &Rc<Store>, items: impl Iterator<Item = Item>) -> Self {
        Self { store: Rc::downgrade(store), left: items.collect::<Vec<_>>().into_iter() }
    }

    /// Also gives the id after the last one used. On failure the store is as it was.
    fn next_batch(
        &mut self,
        start_id: u64,
        limit: u32,
    ) -> Answer<(Vec<DictionaryOptionalItem>, u64)> {
        let store = self.store.upgrade().ok_or(Error::IdNotFound)?;
        if !(1..=MAX_DICTIONARY_ITERATOR_CHUNK).contains(&limit) {
            return Err(Error::InvalidArgs);
        }
        let (mut batch, mut moves, mut id) = (Vec::new(), Vec::new(), start_id);
        for (key, value) in self.left.by_ref().take(limit as usize) {
            let wrapped = value.is_some().then(|| WrappedCapabilityId { id }.into());
            batch.push(DictionaryOptionalItem { key: key.as_str().into(), value: wrapped });
            if let Some(value) = value.map(|held| held.value) {
                moves.push((store.vacancy(id)?, value));
                id = id.checked_add(1).ok_or(Error::InvalidArgs)?;
            }
        }
        moves.into_iter().for_each(|(vacancy, value)| vacancy.fill(value));
        Ok((batch, id))
    }
}
