//! `fuchsia.component.runtime.Capabilities`, apart from routers.

use alloc::format;
use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;

use anyhow::Result;
use cerise_component::Namespace;
use cerise_fidl::{create_endpoints, create_proxy};
use cerise_fidl_examples::EchoMarker;
use cerise_fidl_io::{DirectoryMarker, Flags};
use cerise_fidl_realm::fuchsia_component_runtime::{
    CapabilitiesDictionaryRemoveRequest as Remove, CapabilitiesDirConnectorOpenRequest as Open,
    CapabilitiesError as Error, CapabilityType, Data, DictionaryKeyIteratorMarker, MAX_DATA_LENGTH,
    ReceiverMarker,
};
use cerise_vfs::client;
use cerise_zx::{Channel, EventPair, Rights, Signals, Status};

use crate::support::{Objects, any_output, copy, service, survey};

pub async fn data_comes_back_as_it_went_in(namespace: &Namespace) -> Result<()> {
    let objects = Objects::connect(namespace)?;
    let longest = Data::Bytes(vec![7; MAX_DATA_LENGTH as usize]);
    for data in [longest, Data::String("é".into()), Data::Int64(i64::MIN), Data::Uint64(u64::MAX)]
    {
        let token = objects.data(&data).await?;
        let (alias, output) = EventPair::create()?;
        objects.0.capability_associate_handle(token, output).await?.unwrap();
        assert_eq!(Objects::connect(namespace)?.read(&alias).await?, data);
    }
    Ok(())
}

pub async fn connectors_deliver_channels(namespace: &Namespace) -> Result<()> {
    let objects = Objects::connect(namespace)?;
    let connector = objects.echo("one ").await?;
    assert_eq!(objects.open_echo(&connector).await?.echo_string("two").await?, "one two");

    let (orphan, output) = EventPair::create()?;
    let (receiver, _) = create_endpoints::<ReceiverMarker>()?;
    objects.0.connector_create(output, receiver).await?.unwrap();
    assert_eq!(objects.open_echo(&orphan).await?.on_closed().await, Status::NOT_FOUND);

    let directory = objects.directory(service("mine", &["a"])).await?;
    let open = |subdir: Option<&str>, rights, channel| {
        let (dir_connector, subdir) = (Some(copy(&directory)), subdir.map(String::from));
        objects.0.dir_connector_open(Open { dir_connector, channel, rights, subdir })
    };
    let (whole, server) = create_proxy::<DirectoryMarker>()?;
    open(None, None, Some(server.into_channel())).await?.unwrap();
    assert_eq!(survey(&whole).await?, [("a".into(), "mine a".into())]);
    assert_eq!(client::unlink(&whole, "a").await, Err(Status::ACCESS_DENIED));
    let (echo, server) = create_proxy::<EchoMarker>()?;
    open(Some("a/echo"), Some(Flags::PROTOCOL_SERVICE), Some(server.into_channel()))
        .await?
        .unwrap();
    assert_eq!(echo.echo_string("!").await?, "mine a!");

    assert_eq!(open(None, None, None).await?, Err(Error::InvalidArgs));
    assert_eq!(
        open(Some("../a"), None, Some(Channel::create()?.0)).await?,
        Err(Error::InvalidArgs)
    );
    Ok(())
}

pub async fn dictionaries_share_and_replace_entries(namespace: &Namespace) -> Result<()> {
    let objects = Objects::connect(namespace)?;
    let (old, new) = (objects.data(&Data::Int64(1)).await?, objects.data(&Data::Int64(2)).await?);
    let inner = objects.dictionary(&[("n", &old)]).await?;
    let outer = objects.dictionary(&[("inner", &inner)]).await?;
    objects.insert(&objects.get(&outer, "inner").await?, "n", &new).await?;
    assert_eq!(objects.read(&objects.get(&inner, "n").await?).await?, Data::Int64(2));
    let found = objects.0.dictionary_get(copy(&outer), "inner", any_output()).await?;
    assert_eq!(found, Ok(CapabilityType::Dictionary));

    let remove = |from, key: &str, value| {
        objects.0.dictionary_remove(Remove {
            dictionary: Some(copy(from)),
            key: Some(key.into()),
            value,
        })
    };
    let (removed, output) = EventPair::create()?;
    assert_eq!(remove(&inner, "n", Some(output)).await?, Ok(CapabilityType::Data));
    assert_eq!(objects.read(&removed).await?, Data::Int64(2));
    assert_eq!(remove(&inner, "n", None).await?, Err(Error::NoSuchCapability));
    assert_eq!(remove(&outer, "inner", None).await?, Ok(CapabilityType::Dictionary));

    // More of the longest keys than one message holds.
    let keys: Vec<String> = (0..260).map(|number| format!("{number:0255}")).collect();
    for key in keys.iter().rev() {
        objects.insert(&outer, key, &old).await?;
    }
    let (iterator, server) = create_proxy::<DictionaryKeyIteratorMarker>()?;
    objects.0.dictionary_iterate_keys(copy(&outer), server).await?.unwrap();
    objects.insert(&outer, "later", &old).await?;
    let mut listed = Vec::new();
    while let batch @ [_, ..] = &iterator.get_next().await?[..] {
        listed.extend_from_slice(batch);
    }
    assert_eq!(listed, keys);
    Ok(())
}

pub async fn bad_requests_change_nothing(namespace: &Namespace) -> Result<()> {
    let objects = Objects::connect(namespace)?;
    let (calls, data) = (&objects.0, objects.data(&Data::Int64(1)).await?);
    let inner = objects.dictionary(&[("n", &data)]).await?;
    let outer = objects.dictionary(&[("inner", &inner)]).await?;
    let (stranger, _other_end) = EventPair::create()?;

    for (dictionary, key, value, error) in [
        (&inner, "", &data, Error::InvalidName),
        (&inner, "a/b", &data, Error::InvalidName),
        (&inner, &"n".repeat(256), &data, Error::InvalidName),
        (&inner, "n", &stranger, Error::HandleDoesNotReferenceCapability),
        (&stranger, "n", &data, Error::HandleDoesNotReferenceCapability),
        (&data, "n", &data, Error::InvalidCapabilityType),
        (&inner, "n", &inner, Error::InvalidArgs),
        (&inner, "n", &outer, Error::InvalidArgs),
    ] {
        assert_eq!(calls.dictionary_insert(copy(dictionary), key, copy(value)).await?, Err(error));
    }
    let (missing, output) = EventPair::create()?;
    assert_eq!(
        calls.dictionary_get(copy(&inner), "m", output).await?,
        Err(Error::NoSuchCapability)
    );
    assert_eq!(calls.data_get(missing).await?, Err(Error::HandleDoesNotReferenceCapability));
    assert_eq!(calls.data_get(copy(&inner)).await?, Err(Error::InvalidCapabilityType));
    assert_eq!(calls.dictionary_remove(Remove::default()).await?, Err(Error::InvalidArgs));

    let (_token, output) = EventPair::create()?;
    calls.dictionary_create(copy(&output)).await?.unwrap();
    assert_eq!(calls.dictionary_create(copy(&data)).await?, Err(Error::HandleAlreadyRegistered));
    let (dictionary, key) = (Some(copy(&inner)), Some("n".into()));
    let removed = calls.dictionary_remove(Remove { dictionary, key, value: Some(output) });
    assert_eq!(removed.await?, Err(Error::HandleAlreadyRegistered));
    let unwaitable = stranger.duplicate(Rights::TRANSFER)?;
    assert_eq!(calls.dictionary_create(unwaitable).await?, Err(Error::InvalidHandle));
    assert_eq!(objects.read(&objects.get(&inner, "n").await?).await?, Data::Int64(1));

    let opened = calls.connector_open(stranger, Channel::create()?.0).await?;
    assert_eq!(opened, Err(Error::HandleDoesNotReferenceCapability));
    assert_eq!(calls.on_closed().await, Status::BAD_HANDLE);
    Ok(())
}

pub async fn an_object_lives_as_long_as_its_references(namespace: &Namespace) -> Result<()> {
    let objects = Objects::connect(namespace)?;
    let (connector, output) = EventPair::create()?;
    let (receiver, server) = create_endpoints::<ReceiverMarker>()?;
    objects.0.connector_create(output, receiver).await?.unwrap();
    let dictionary = objects.dictionary(&[("c", &connector)]).await?;
    drop((connector, objects));

    let objects = Objects::connect(namespace)?;
    objects.open_echo(&objects.get(&dictionary, "c").await?).await?;
    let either = Signals::READABLE | Signals::PEER_CLOSED;
    assert_eq!(server.channel().on_signals(either).await? & either, Signals::READABLE);
    drop(dictionary);
    server.channel().on_signals(Signals::PEER_CLOSED).await?;
    Ok(())
}
