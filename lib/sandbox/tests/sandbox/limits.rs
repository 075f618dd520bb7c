//! What a client can make the manager hold, and that all of it comes back.

use anyhow::Result;
use cerise_fidl_realm::fuchsia_component_runtime::{CapabilitiesError, Data};
use cerise_fidl_realm::fuchsia_component_sandbox::{
    AggregateSource, Capability, CapabilityStoreError, Data as StoredData, DictionaryRef,
    DirConnector,
};
use cerise_sandbox::{CLIENT_BYTES, CLIENT_HANDLES, Sandbox};
use cerise_zx::{EventPair, Signals};
use sandbox_tests::store::Store;
use sandbox_tests::support::{Objects, copy, service};

use crate::{namespace_of, run};

/// Makes tokens until it is refused.
async fn fill(objects: &Objects) -> Result<Vec<EventPair>> {
    let mut tokens = Vec::new();
    loop {
        let (token, output) = EventPair::create()?;
        match objects.0.data_create(output, &Data::Int64(0)).await? {
            Ok(()) => tokens.push(token),
            Err(error) => {
                assert_eq!(error, CapabilitiesError::LimitReached);
                return Ok(tokens);
            }
        }
    }
}

#[test]
fn handles_are_limited_for_each_client_and_come_back() {
    run(async {
        let sandbox = Sandbox::default();
        let connect = || Objects::connect(&namespace_of(&sandbox.new_client()));
        let (greedy, other) = (connect()?, connect()?);
        let tokens = fill(&greedy).await?;
        assert_eq!(tokens.len(), CLIENT_HANDLES);
        let kept = other.data(&Data::Int64(1)).await?;
        drop(tokens);
        // A round trip, during which the sandbox sees them close.
        other.read(&kept).await?;
        assert_eq!(fill(&greedy).await?.len(), CLIENT_HANDLES);
        Ok(())
    });
}

#[test]
fn bytes_are_limited_across_connections() {
    run(async {
        let namespace = namespace_of(&Sandbox::default().new_client());
        let stores = [Store::connect(&namespace)?, Store::connect(&namespace)?];
        let page = || Capability::Data(StoredData::Bytes(vec![0; 8192]));
        let mut id = 0;
        while stores[id % 2].0.import(id as u64, page()).await?.is_ok() {
            id += 1;
        }
        assert!((CLIENT_BYTES * 9 / 10..=CLIENT_BYTES).contains(&(id * 8192)));
        let last = u64::MAX;
        assert_eq!(
            stores[0].0.import(last, page()).await?,
            Err(CapabilityStoreError::LimitReached)
        );
        stores[1].0.drop(1).await?.unwrap();
        stores[0].import(last, page()).await
    });
}

#[test]
fn the_deepest_nest_of_dictionaries_is_freed() {
    run(async {
        let store = Store::connect(&namespace_of(&Sandbox::default().new_client()))?;
        let (kept, innermost) = EventPair::create()?;
        // Built from the outside in, which is the quick way. Id 0 keeps it all alive.
        store.0.dictionary_create(0).await?.unwrap();
        store.0.duplicate(0, 1).await?.unwrap();
        for id in 1..7000 {
            store.0.dictionary_create(id + 1).await?.unwrap();
            store.0.duplicate(id + 1, u64::MAX).await?.unwrap();
            store.insert(id, "d", u64::MAX).await?.unwrap();
            store.0.drop(id).await?.unwrap();
        }
        store.import(1, Capability::Handle(innermost.into())).await?;
        store.insert(7000, "h", 1).await?.unwrap();
        drop(store);
        kept.on_signals(Signals::PEER_CLOSED).await?;
        Ok(())
    });
}

#[test]
fn a_dictionary_that_holds_its_own_token_goes_with_its_client() {
    run(async {
        let client = Sandbox::default().new_client();
        let store = Store::connect(&namespace_of(&client))?;
        store.0.dictionary_create(1).await?.unwrap();
        store.0.duplicate(1, 2).await?.unwrap();
        let Capability::Dictionary(DictionaryRef { token }) = store.export(2).await? else {
            panic!()
        };
        let (kept, given) = EventPair::create()?;
        for (key, handle) in [("token", token), ("witness", given)] {
            store.import(2, Capability::Handle(handle.into())).await?;
            store.insert(1, key, 2).await?.unwrap();
        }
        drop(store);
        client.close();
        kept.on_signals(Signals::PEER_CLOSED).await?;
        Ok(())
    });
}

#[test]
fn aggregates_cannot_double_for_ever() {
    run(async {
        let namespace = namespace_of(&Sandbox::default().new_client());
        let store = Store::connect(&namespace)?;
        let mut token = Objects::connect(&namespace)?.directory(service("", &[])).await?;
        for level in 1..=8 {
            let twice = [copy(&token), copy(&token)].map(|token| AggregateSource {
                dir_connector: Some(DirConnector { token }),
                ..AggregateSource::default()
            });
            match store.0.create_service_aggregate(twice.into()).await? {
                Ok(aggregate) if level < 8 => token = aggregate.token,
                other => {
                    assert_eq!((level, other.err()), (8, Some(CapabilityStoreError::LimitReached)))
                }
            }
        }
        Ok(())
    });
}
