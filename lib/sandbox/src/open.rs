//! Capabilities as the end of a route: found by their keys, and opened as nodes of a file system.

use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;

use cerise_fidl::close_with_epitaph;
use cerise_realm::Name;
use cerise_vfs::{Directory, Entry, Flags, Kind, Node, path};
use cerise_zx::{Channel, Status};

use crate::budget::Cost;
use crate::{Capability, Client, Dictionary, Product, RouteRequest, Routed};

impl Capability {
    /// Looks each key up in what the last one gave. Every router on the way is asked, so the result
    /// is not one. `cause` is the request that this search serves, if any.
    pub async fn find(self, keys: &[Name], cause: &RouteRequest) -> Routed {
        let (mut here, mut keys) = (self, keys.iter());
        loop {
            if let Self::Router(router) = &here {
                let mut request = RouteRequest::new(None, cause.metadata.clone());
                request.depth = cause.depth + 1;
                let Some(made) = router.route(request).await? else { return Ok(None) };
                here = made;
            }
            let Some(key) = keys.next() else { return Ok(Some(here)) };
            let dictionary = here.into_dictionary().ok_or(Status::NOT_DIR)?;
            here = dictionary.get(key).ok_or(Status::NOT_FOUND)?;
        }
    }

    /// Connects `channel` to `path` within the capability, or closes it with the reason.
    pub fn open(self, payer: &Client, path: &str, flags: Flags, channel: Channel) {
        match self {
            Self::Connector(_)
                if path != path::HERE || flags.contains(Flags::PROTOCOL_DIRECTORY) =>
            {
                close_with_epitaph(channel, Status::NOT_DIR);
            }
            Self::Connector(connector) => connector.open(channel),
            Self::Dictionary(dictionary) => {
                let directory = Rc::new(AsDirectory { dictionary, payer: payer.clone() });
                payer.server.open(directory, Flags::ALL_RIGHTS, path, flags, channel);
            }
            Self::Router(_) => self.open_later(payer, path.into(), flags, channel),
            other => match other.into_dir_connector() {
                Some(connector) => connector.open(path, flags, channel),
                None => close_with_epitaph(channel, Status::NOT_SUPPORTED),
            },
        }
    }

    fn open_later(self, payer: &Client, path: String, flags: Flags, channel: Channel) {
        let charge = match payer.charge(Cost::handles(1)) {
            Ok(charge) => charge,
            Err(limit) => return close_with_epitaph(channel, limit.into()),
        };
        let client = payer.clone();
        payer.spawn(charge, async move {
            let found = self.find(&[], &RouteRequest::default()).await;
            match found.and_then(|found| found.ok_or(Status::NOT_FOUND)) {
                Ok(found) => found.open(&client, &path, flags, channel),
                Err(status) => close_with_epitaph(channel, status),
            }
        });
    }

    /// What it is in a directory, if it can be opened at all.
    fn node_kind(&self) -> Option<Kind> {
        match self {
            Self::Connector(_) => Some(Kind::Service),
            Self::DirConnector(_) | Self::Directory(_) | Self::Dictionary(_) => {
                Some(Kind::Directory)
            }
            Self::Router(router) => match router.product {
                Product::Connector => Some(Kind::Service),
                Product::DirConnector | Product::Dictionary => Some(Kind::Directory),
                Product::Data => None,
            },
            Self::Data(_) | Self::Unit | Self::Handle(_) => None,
        }
    }
}

/// A live view, which cannot change the dictionary.
struct AsDirectory {
    dictionary: Dictionary,
    payer: Client,
}

impl Directory for AsDirectory {
    fn lookup(&self, name: &str) -> Result<Node, Status> {
        let found = name.parse().ok().and_then(|key| self.dictionary.get(&key));
        let found = found.ok_or(Status::NOT_FOUND)?;
        let payer = self.payer.clone();
        Ok(match (found.node_kind().ok_or(Status::NOT_FOUND)?, found) {
            (_, Capability::Dictionary(dictionary)) => Node::directory(Self { dictionary, payer }),
            (Kind::Service, found) => Node::service(move |channel| {
                found.clone().open(&payer, path::HERE, Flags::PROTOCOL_SERVICE, channel);
            }),
            (_, found) => Node::forward(move |path, flags, channel| {
                found.clone().open(&payer, path, flags, channel);
            }),
        })
    }

    fn entries(&self) -> Result<Vec<Entry>, Status> {
        let entries = self.dictionary.entries();
        let listed = entries.iter().filter_map(|(key, value)| {
            Some(Entry { name: key.as_str().into(), kind: value.node_kind()? })
        });
        Ok(listed.collect())
    }
}
