//! A map from names to capabilities, shared by reference. No dictionary holds itself at any depth,
//! so counting references is enough to free them.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::rc::Rc;
use alloc::vec;
use alloc::vec::Vec;
use core::cell::{Ref, RefCell};

use cerise_realm::Name;

use crate::budget::{Charge, Cost, Held};
use crate::{Capability, Client, LimitReached};

/// Whoever put an entry in pays for it.
pub(crate) type Entries = BTreeMap<Name, Held<Capability>>;

#[derive(Clone)]
pub struct Dictionary(Rc<Shared>);

struct Shared {
    entries: RefCell<Entries>,
    _charge: Charge,
}

pub(crate) enum InsertError {
    Cycle,
    LimitReached,
}

impl Dictionary {
    pub fn new(
        payer: &Client,
        entries: impl IntoIterator<Item = (Name, Capability)>,
    ) -> Result<Self, LimitReached> {
        let paid = entries.into_iter().map(|(key, value)| {
            let value = entry_charge(payer, &key)?.hold(value);
            Ok((key, value))
        });
        let entries = RefCell::new(paid.collect::<Result<_, _>>()?);
        Ok(Self(Rc::new(Shared { entries, _charge: payer.charge(Cost::bytes(0))? })))
    }

    pub fn get(&self, key: &Name) -> Option<Capability> {
        self.entries().get(key).map(|entry| entry.value.clone())
    }

    /// Replaces any entry under `key`.
    pub(crate) fn insert(
        &self,
        payer: &Client,
        key: Name,
        value: Capability,
    ) -> Result<(), InsertError> {
        if self.is_within(&value) {
            return Err(InsertError::Cycle);
        }
        let charge = entry_charge(payer, &key).map_err(|_| InsertError::LimitReached)?;
        let replaced = self.0.entries.borrow_mut().insert(key, charge.hold(value));
        drop(replaced);
        Ok(())
    }

    pub(crate) fn remove(&self, key: &Name) -> Option<Capability> {
        self.0.entries.borrow_mut().remove(key).map(|entry| entry.value)
    }

    pub(crate) fn drain(&self) -> Entries {
        self.0.entries.take()
    }

    pub(crate) fn entries(&self) -> Ref<'_, Entries> {
        self.0.entries.borrow()
    }

    /// A new dictionary of the same objects.
    pub(crate) fn copy(&self, payer: &Client) -> Result<Self, LimitReached> {
        let entries = self.entries();
        Self::new(payer, entries.iter().map(|(key, entry)| (key.clone(), entry.value.clone())))
    }

    /// The keys that it has now, for an iterator to hand out.
    pub(crate) fn keys(&self, payer: &Client) -> Result<Held<Vec<Name>>, LimitReached> {
        let entries = self.entries();
        let bytes = entries.keys().map(|key| size_of::<Name>() + key.as_str().len()).sum();
        Ok(payer.charge(Cost::bytes(bytes))?.hold(entries.keys().cloned().collect()))
    }

    fn is_within(&self, value: &Capability) -> bool {
        let Capability::Dictionary(outermost) = value else { return false };
        let (mut seen, mut waiting) = (BTreeSet::new(), vec![outermost.clone()]);
        while let Some(dictionary) = waiting.pop() {
            if Rc::ptr_eq(&dictionary.0, &self.0) {
                return true;
            }
            if seen.insert(Rc::as_ptr(&dictionary.0)) {
                let entries = dictionary.entries();
                waiting.extend(entries.values().filter_map(|e| e.value.clone().into_dictionary()));
            }
        }
        false
    }
}

/// Clients choose how deep dictionaries nest, so freeing them must not recurse.
impl Drop for Shared {
    fn drop(&mut self) {
        let mut waiting = vec![self.entries.take()];
        while let Some(entries) = waiting.pop() {
            let inner = entries.into_values().filter_map(|entry| entry.value.into_dictionary());
            let unshared = inner.filter_map(|dictionary| Rc::into_inner(dictionary.0));
            waiting.extend(unshared.map(|shared| shared.entries.take()));
        }
    }
}

fn entry_charge(payer: &Client, key: &Name) -> Result<Charge, LimitReached> {
    payer.charge(Cost::bytes(key.as_str().len()))
}
