//! Where each component's storage is kept, and the IDs that let it move without losing that.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use cerise_fidl_component::fuchsia_component_internal::{ComponentIdIndex, InstanceIdEntry};
use sha2::{Digest, Sha256};

use crate::name::{MAX_NAME_BYTES, checked_text};
use crate::{ChildName, Moniker, Storage, StorageId, SyntaxError};

const ID_DIGITS: usize = 64;
const KEPT_NAME_BYTES: usize = 128;

checked_text!(
    /// An instance ID: 256 bits in hex that stay with a component when its moniker changes.
    StableId,
    check_id
);

/// Which instances have a [`StableId`]. No moniker has two, and no two share one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct IdIndex {
    by_moniker: BTreeMap<Moniker, StableId>,
    ids: BTreeSet<StableId>,
}

#[derive(Debug, thiserror::Error)]
pub enum IndexError {
    #[error("not an index of instance IDs: {0}")]
    Wire(#[from] cerise_fidl::Error),
    #[error(transparent)]
    Syntax(#[from] SyntaxError),
    #[error("the ID {0} is given twice")]
    IdTaken(StableId),
    #[error("{0} is given two IDs")]
    MonikerTaken(Moniker),
}

impl IdIndex {
    /// Where BOOTFS keeps the compiled index, if the system has one.
    pub const BOOT_PATH: &str = "config/component_id_index";

    pub fn insert(&mut self, moniker: Moniker, id: StableId) -> Result<(), IndexError> {
        if self.by_moniker.contains_key(&moniker) {
            return Err(IndexError::MonikerTaken(moniker));
        }
        if !self.ids.insert(id.clone()) {
            return Err(IndexError::IdTaken(id));
        }
        self.by_moniker.insert(moniker, id);
        Ok(())
    }

    pub fn id_of(&self, moniker: &Moniker) -> Option<&StableId> {
        self.by_moniker.get(moniker)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Moniker, &StableId)> {
        self.by_moniker.iter()
    }

    pub fn from_compiled(bytes: &[u8]) -> Result<Self, IndexError> {
        let mut index = Self::default();
        for entry in cerise_fidl::unpersist::<ComponentIdIndex>(bytes)?.instances.iter().flatten() {
            index.insert(entry.moniker.parse()?, entry.instance_id.parse()?)?;
        }
        Ok(index)
    }

    pub fn to_compiled(&self) -> Result<Vec<u8>, IndexError> {
        let entry = |(moniker, id): (&Moniker, &StableId)| InstanceIdEntry {
            instance_id: id.to_string(),
            moniker: moniker.to_string(),
        };
        let instances = Some(self.iter().map(entry).collect());
        Ok(cerise_fidl::persist(&ComponentIdIndex { instances })?)
    }
}

impl Storage {
    /// The names that lead from the backing directory to the folder of `user`, whose moniker is
    /// read from the declaring component. `None` if it needs an ID and has none.
    pub(crate) fn folder(&self, user: &Moniker, id: Option<&StableId>) -> Option<Vec<String>> {
        match (id, self.id) {
            (Some(id), _) => Some(self.top().chain([id.to_string()]).collect()),
            (None, StorageId::StableIdOrMoniker) => Some(self.folder_by_moniker(user)),
            (None, StorageId::StableId) => None,
        }
    }

    pub(crate) fn folder_by_moniker(&self, user: &Moniker) -> Vec<String> {
        // `children` and `data` keep a component's files apart from those of its descendants.
        let mut folder: Vec<String> = self.top().collect();
        for (depth, name) in user.names().iter().enumerate() {
            folder.extend((depth > 0).then(|| "children".into()));
            folder.push(folder_name(name));
        }
        folder.push("data".into());
        folder
    }

    fn top(&self) -> impl Iterator<Item = String> {
        self.subdir.iter().flat_map(|subdir| subdir.as_str().split('/')).map(String::from)
    }
}

/// A name that is too long for a folder is cut, and told from others by its hash. No name has a `~`.
fn folder_name(child: &ChildName) -> String {
    let whole = format!("{child}:0");
    if whole.len() <= MAX_NAME_BYTES {
        return whole;
    }
    let hash: String = Sha256::digest(&whole).iter().map(|byte| format!("{byte:02x}")).collect();
    format!("{whole:.KEPT_NAME_BYTES$}~{hash}:0")
}

fn check_id(text: &str) -> Result<(), SyntaxError> {
    let is_digit = |byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f');
    (text.len() == ID_DIGITS && text.bytes().all(is_digit))
        .then_some(())
        .ok_or(SyntaxError::StableId)
}
