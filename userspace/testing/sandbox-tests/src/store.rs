//! `fuchsia.component.sandbox.CapabilityStore`, apart from routers.

use alloc::format;
use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;

use anyhow::Result;
use cerise_component::Namespace;
use cerise_fidl::{create_endpoints, create_proxy};
use cerise_fidl_examples::EchoMarker;
use cerise_fidl_io::{DirectoryMarker, DirectoryProxy, Flags};
use cerise_fidl_realm::fuchsia_component_runtime as runtime;
use cerise_fidl_realm::fuchsia_component_sandbox::{
    self as fidl, AggregateSource, Capability, CapabilityStoreDirConnectorOpenRequest as Open,
    CapabilityStoreError as Error, Data, DictionaryItem, RenamedInstance, WrappedCapabilityId,
};
use cerise_vfs::{Server, client};
use cerise_zx::{Channel, Event, EventPair, Rights, Signals, Status};

use crate::support::{Objects, any_output, copy, serve_echo, service, survey};

/// An id that no case fills.
const UNUSED: u64 = 999;

/// The store, with a shorthand for each call that is expected to work.
pub struct Store(pub fidl::CapabilityStoreProxy);

impl Store {
    pub fn connect(namespace: &Namespace) -> Result<Self> {
        Ok(Self(namespace.connect::<fidl::CapabilityStoreMarker>()?))
    }

    pub async fn import(&self, id: u64, capability: Capability) -> Result<()> {
        self.0.import(id, capability).await?.unwrap();
        Ok(())
    }

    pub async fn export(&self, id: u64) -> Result<Capability> {
        Ok(self.0.export(id).await?.unwrap())
    }

    pub async fn open_directory(&self, id: u64) -> Result<DirectoryProxy> {
        let (directory, server) = create_proxy::<DirectoryMarker>()?;
        let open = Open { id: Some(id), server_end: Some(server), ..Open::default() };
        self.0.dir_connector_open(open).await?.unwrap();
        Ok(directory)
    }

    pub async fn insert(&self, id: u64, key: &str, value: u64) -> Result<Result<(), Error>> {
        Ok(self.0.dictionary_insert(id, &DictionaryItem { key: key.into(), value }).await?)
    }

    async fn put_number(&self, id: u64, number: u64) -> Result<()> {
        self.import(id, Capability::Data(Data::Uint64(number))).await
    }

    async fn take_number(&self, id: u64) -> Result<u64> {
        let Capability::Data(Data::Uint64(number)) = self.export(id).await? else {
            panic!("no number")
        };
        Ok(number)
    }

    async fn put_unique(&self, id: u64) -> Result<()> {
        self.import(id, Capability::Handle(Event::create()?.duplicate(Rights::TRANSFER)?.into()))
            .await
    }
}

pub async fn ids_are_private_and_checked(namespace: &Namespace) -> Result<()> {
    let (store, other) = (Store::connect(namespace)?, Store::connect(namespace)?);
    store.put_number(1, 10).await?;
    assert_eq!(other.0.drop(1).await?, Err(Error::IdNotFound));
    assert_eq!(
        store.0.import(1, Capability::Unit(fidl::Unit {})).await?,
        Err(Error::IdAlreadyExists)
    );
    assert_eq!(store.0.duplicate(1, 1).await?, Err(Error::IdAlreadyExists));
    assert_eq!(store.0.duplicate(UNUSED, 2).await?, Err(Error::IdNotFound));
    store.0.duplicate(1, 2).await?.unwrap();
    store.0.drop(1).await?.unwrap();
    assert_eq!(store.take_number(2).await?, 10);
    assert_eq!(store.0.export(2).await?.err(), Some(Error::IdNotFound));

    let stranger = Capability::Dictionary(fidl::DictionaryRef { token: any_output() });
    assert_eq!(store.0.import(1, stranger).await?, Err(Error::BadCapability));
    let token = Objects::connect(namespace)?.dictionary(&[]).await?;
    let mislabelled = Capability::Connector(fidl::Connector { token });
    assert_eq!(store.0.import(1, mislabelled).await?, Err(Error::BadCapability));

    store.put_unique(1).await?;
    assert_eq!(store.0.duplicate(1, 2).await?, Err(Error::NotDuplicatable));
    assert!(matches!(store.export(1).await?, Capability::Handle(_)));

    let (kept, given) = EventPair::create()?;
    store.import(1, Capability::Handle(given.into())).await?;
    drop(store);
    kept.on_signals(Signals::PEER_CLOSED).await?;
    Ok(())
}

pub async fn stored_connectors_deliver_channels(namespace: &Namespace) -> Result<()> {
    let store = Store::connect(namespace)?;
    let (receiver, server) = create_endpoints::<fidl::ReceiverMarker>()?;
    let mut received = server.into_stream();
    store.0.connector_create(1, receiver).await?.unwrap();
    let (echo, server) = create_proxy::<EchoMarker>()?;
    store.0.connector_open(1, server.into_channel()).await?.unwrap();
    let Some(Ok(fidl::ReceiverRequest::Receive { channel, .. })) = received.next().await else {
        panic!("no channel")
    };
    serve_echo("one ", channel);
    assert_eq!(echo.echo_string("two").await?, "one two");
    received.control_handle().shutdown();
    drop(received);
    let (echo, server) = create_proxy::<EchoMarker>()?;
    store.0.connector_open(1, server.into_channel()).await?.unwrap();
    assert_eq!(echo.on_closed().await, Status::NOT_FOUND);

    let (receiver, server) = create_endpoints::<fidl::DirReceiverMarker>()?;
    store.0.dir_connector_create(2, receiver).await?.unwrap();
    let directory = store.open_directory(2).await?;
    let Some(Ok(fidl::DirReceiverRequest::Receive { payload, .. })) =
        server.into_stream().next().await
    else {
        panic!("no channel")
    };
    assert_eq!((payload.subdir.as_deref(), payload.flags), (Some("."), Some(Flags::READ)));
    Server::default().serve(service("mine", &["a"]), Flags::READ, payload.channel.unwrap());
    assert_eq!(survey(&directory).await?, [("a".into(), "mine a".into())]);

    assert_eq!(
        store.0.connector_create(2, create_endpoints()?.0).await?,
        Err(Error::IdAlreadyExists)
    );
    assert_eq!(
        store.0.dir_connector_create(1, create_endpoints()?.0).await?,
        Err(Error::IdAlreadyExists)
    );
    assert_eq!(store.0.connector_open(2, Channel::create()?.0).await?, Err(Error::WrongType));
    assert_eq!(store.0.connector_open(UNUSED, Channel::create()?.0).await?, Err(Error::IdNotFound));
    for (id, error) in
        [(Some(1), Error::WrongType), (Some(UNUSED), Error::IdNotFound), (None, Error::InvalidArgs)]
    {
        let open = Open { id, server_end: Some(create_endpoints()?.1), ..Open::default() };
        assert_eq!(store.0.dir_connector_open(open).await?, Err(error));
    }
    Ok(())
}

pub async fn dictionaries_never_replace_entries(namespace: &Namespace) -> Result<()> {
    let store = Store::connect(namespace)?;
    store.0.dictionary_create(1).await?.unwrap();
    assert_eq!(store.0.dictionary_create(1).await?, Err(Error::IdAlreadyExists));
    store.put_number(2, 20).await?;
    store.insert(1, "n", 2).await?.unwrap();
    store.put_number(2, 21).await?;
    for (id, key, value, error) in [
        (1, "n", 2, Error::ItemAlreadyExists),
        (1, "a/b", 2, Error::InvalidKey),
        (1, "m", UNUSED, Error::IdNotFound),
        (UNUSED, "m", 2, Error::IdNotFound),
        (2, "m", 2, Error::WrongType),
        (1, "m", 1, Error::InvalidArgs),
    ] {
        assert_eq!(store.insert(id, key, value).await?, Err(error));
    }
    for (id, key, to, error) in [
        (UNUSED, "n", 3, Error::IdNotFound),
        (1, "n", 2, Error::IdAlreadyExists),
        (2, "n", 3, Error::WrongType),
        (1, "m", 3, Error::ItemNotFound),
        (1, "", 3, Error::InvalidKey),
    ] {
        assert_eq!(store.0.dictionary_get(id, key, to).await?, Err(error));
        let to = WrappedCapabilityId { id: to };
        assert_eq!(store.0.dictionary_remove(id, key, Some(&to)).await?, Err(error));
    }
    assert_eq!(store.0.dictionary_copy(1, 2).await?, Err(Error::IdAlreadyExists));
    assert_eq!(store.0.dictionary_copy(2, 3).await?, Err(Error::WrongType));
    assert_eq!(store.take_number(2).await?, 21);

    store.0.dictionary_copy(1, 2).await?.unwrap();
    store.0.dictionary_remove(1, "n", Some(&WrappedCapabilityId { id: 3 })).await?.unwrap();
    assert_eq!(store.take_number(3).await?, 20);
    assert_eq!(store.0.dictionary_remove(1, "n", None).await?, Err(Error::ItemNotFound));
    store.0.dictionary_get(2, "n", 3).await?.unwrap();
    assert_eq!(store.take_number(3).await?, 20);

    store.put_unique(3).await?;
    store.insert(1, "unique", 3).await?.unwrap();
    assert_eq!(store.0.dictionary_get(1, "unique", 3).await?, Err(Error::NotDuplicatable));
    assert_eq!(store.0.dictionary_copy(1, 3).await?, Err(Error::NotDuplicatable));
    Ok(())
}

pub async fn iterators_hand_out_batches(namespace: &Namespace) -> Result<()> {
    let store = Store::connect(namespace)?;
    store.0.dictionary_create(1).await?.unwrap();
    let keys: Vec<String> = (0..130).map(|number| format!("{number:03}")).collect();
    for (number, key) in (0..).zip(&keys) {
        if number == 1 {
            store.put_unique(2).await?
        } else {
            store.put_number(2, number).await?
        }
        store.insert(1, key, 2).await?.unwrap();
    }

    let (iterator, server) = create_proxy::<fidl::DictionaryKeysIteratorMarker>()?;
    store.0.dictionary_keys(1, server).await?.unwrap();
    for batch in [&keys[..128], &keys[128..], &[]] {
        assert_eq!(iterator.get_next().await?, batch);
    }

    let enumerate = async || {
        let (iterator, server) = create_proxy::<fidl::DictionaryEnumerateIteratorMarker>()?;
        store.0.dictionary_enumerate(1, server).await?.unwrap();
        anyhow::Ok(iterator)
    };
    let (items, end_id) = enumerate().await?.get_next(10, 3).await?.unwrap();
    let ids: Vec<_> =
        items.iter().map(|item| (&*item.key, item.value.as_ref().map(|it| it.id))).collect();
    assert_eq!((ids, end_id), (vec![("000", Some(10)), ("001", None), ("002", Some(11))], 12));
    assert_eq!(store.take_number(11).await?, 2);
    for (start, limit, error) in [
        (20, 0, Error::InvalidArgs),
        (20, 129, Error::InvalidArgs),
        (u64::MAX, 3, Error::InvalidArgs),
        (9, 3, Error::IdAlreadyExists),
    ] {
        let iterator = enumerate().await?;
        assert_eq!(iterator.get_next(start, limit).await?, Err(error));
        iterator.on_closed().await;
        assert_eq!(store.0.drop(start).await?, Err(Error::IdNotFound));
    }

    let (iterator, server) = create_proxy::<fidl::DictionaryDrainIteratorMarker>()?;
    store.0.dictionary_drain(1, Some(server)).await?.unwrap();
    assert_eq!(store.0.dictionary_get(1, "129", 2).await?, Err(Error::ItemNotFound));
    for (start, count) in [(100, 128), (228, 2), (230, 0)] {
        let (items, end_id) = iterator.get_next(start, 128).await?.unwrap();
        assert_eq!((items.len() as u64, end_id), (count, start + count));
    }
    assert!(matches!(store.export(101).await?, Capability::Handle(_)));
    assert_eq!(store.take_number(229).await?, 129);
    store.insert(1, "again", 100).await?.unwrap();
    store.0.dictionary_drain(1, None).await?.unwrap();
    assert_eq!(store.0.dictionary_get(1, "again", 2).await?, Err(Error::ItemNotFound));

    for (id, error) in [(UNUSED, Error::IdNotFound), (10, Error::WrongType)] {
        assert_eq!(store.0.dictionary_keys(id, create_endpoints()?.1).await?, Err(error));
        assert_eq!(store.0.dictionary_enumerate(id, create_endpoints()?.1).await?, Err(error));
        assert_eq!(store.0.dictionary_drain(id, None).await?, Err(error));
    }
    Ok(())
}

pub async fn both_protocols_reach_the_same_objects(namespace: &Namespace) -> Result<()> {
    let objects = Objects::connect(namespace)?;
    let (first, second) = (Store::connect(namespace)?, Store::connect(namespace)?);
    let token = objects.dictionary(&[]).await?;
    first.import(1, Capability::Dictionary(fidl::DictionaryRef { token: copy(&token) })).await?;
    let (client, server) = Channel::create()?;
    first.0.dictionary_legacy_export(1, server).await?.unwrap();
    second.0.dictionary_legacy_import(1, client).await?.unwrap();
    second.put_number(2, 20).await?;
    second.insert(1, "n", 2).await?.unwrap();
    assert_eq!(objects.read(&objects.get(&token, "n").await?).await?, runtime::Data::Uint64(20));

    let any_channel = || Channel::create().unwrap().0;
    assert_eq!(
        second.0.dictionary_legacy_import(2, any_channel()).await?,
        Err(Error::BadCapability)
    );
    assert_eq!(
        second.0.dictionary_legacy_import(1, any_channel()).await?,
        Err(Error::IdAlreadyExists)
    );
    assert_eq!(
        second.0.dictionary_legacy_export(UNUSED, any_channel()).await?,
        Err(Error::IdNotFound)
    );

    let (directory, server) = create_endpoints::<DirectoryMarker>()?;
    cerise_vfs::serve(service("mine", &["a"]), Flags::READ, server.into_channel());
    first.import(2, Capability::Directory(directory)).await?;
    let Capability::Directory(directory) = first.export(2).await? else { panic!("another kind") };
    assert_eq!(survey(&directory.into_proxy()).await?, [("a".into(), "mine a".into())]);
    Ok(())
}

pub async fn an_aggregate_filters_and_renames(namespace: &Namespace) -> Result<()> {
    let (objects, store) = (Objects::connect(namespace)?, Store::connect(namespace)?);
    let source = |token, renamed: &[(&str, &str)], filter: &[&str]| {
        let rename = |&(old, new): &(&str, &str)| RenamedInstance {
            source_name: old.into(),
            target_name: new.into(),
        };
        AggregateSource {
            dir_connector: Some(fidl::DirConnector { token }),
            renamed_instances: Some(renamed.iter().map(rename).collect()),
            source_instance_filter: Some(filter.iter().copied().map(String::from).collect()),
        }
    };
    let (changing, (dead, output)) = (service("all", &["a", "gone"]), EventPair::create()?);
    objects.0.dir_connector_create(output, create_endpoints()?.0).await?.unwrap();
    let other = objects.directory(service("some", &["a", "b", "c"])).await?;
    let sources = vec![
        source(dead, &[], &[]),
        source(objects.directory(changing.clone()).await?, &[], &[]),
        source(copy(&other), &[], &["a", "b"]),
        source(copy(&other), &[("c", "x"), ("c", "y"), ("b", "z")], &["x", "y", "a"]),
    ];
    let aggregate = store.0.create_service_aggregate(sources).await?.unwrap();
    store.import(1, Capability::DirConnector(aggregate)).await?;
    let directory = store.open_directory(1).await?;
    assert_eq!(client::list(&directory).await?.len(), 5);
    changing.remove("gone");
    let expected = [("a", "all a"), ("b", "some b"), ("x", "some c"), ("y", "some c")];
    assert_eq!(
        survey(&directory).await?,
        expected.map(|(name, answer)| (name.into(), answer.into()))
    );
    let hidden = client::connect::<EchoMarker>(&directory, "c/echo")?;
    assert_eq!(hidden.on_closed().await, Status::NOT_FOUND);

    for (bad, error) in [
        (AggregateSource::default(), Error::InvalidArgs),
        (source(other, &[], &["a/b"]), Error::InvalidArgs),
        (source(any_output(), &[], &[]), Error::BadCapability),
    ] {
        assert_eq!(store.0.create_service_aggregate(vec![bad]).await?.err(), Some(error));
    }
    Ok(())
}
