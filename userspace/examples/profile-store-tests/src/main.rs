//! Each case builds a store in its own process, on a folder of its own, and speaks FIDL to it.
#![cfg_attr(cerise_guest, no_std, no_main)]
#![allow(clippy::panic, clippy::unwrap_used)]

use cerise_fidl::create_proxy;
use cerise_fidl_io::DirectoryProxy;
use cerise_inspector::{Inspector, Node};
use cerise_test::{Result, Startup};
use cerise_vfs::Flags;
use cerise_vfs::client::{create_directory, list, read_file, write_file};
use profile_store::{
    ProfileMarker, ProfileProxy, ProfileReaderMarker, ProfileStoreMarker, ProfileStoreProxy, Store,
};

cerise_test::main! {
    cases: [
        deleting_an_unknown_key_fails,
        only_create_or_open_makes_a_profile,
        a_balance_is_never_overdrawn,
        a_profile_is_saved_when_its_last_writer_leaves,
        a_key_names_one_plain_file,
        deleting_removes_the_file_even_if_it_is_damaged,
        inspect_shows_each_profile,
        // It fails until the bug of docs/debugging.md is fixed.
        #[disabled] a_deleted_profile_is_gone,
    ],
}

async fn deleting_an_unknown_key_fails(test: &Startup) -> Result<()> {
    let store = serve(&folder(test, "unknown").await?, Node::default())?;
    assert!(!store.delete("nobody").await?);
    Ok(())
}

async fn only_create_or_open_makes_a_profile(test: &Startup) -> Result<()> {
    let store = serve(&folder(test, "create").await?, Node::default())?;
    let (opened, channel) = create_proxy::<ProfileMarker>()?;
    store.open("olive", channel)?;
    assert!(opened.get_name().await.is_err());
    assert_eq!(balance(&store, "olive").await?, None);
    let olive = create(&store, "olive")?;
    assert_eq!((olive.get_name().await?.as_str(), olive.get_balance().await?), ("", 0));
    assert_eq!(balance(&store, "olive").await?, Some(0));
    Ok(())
}

async fn a_balance_is_never_overdrawn(test: &Startup) -> Result<()> {
    let store = serve(&folder(test, "balance").await?, Node::default())?;
    let olive = create(&store, "olive")?;
    olive.add_balance(50)?;
    for (amount, is_covered) in [(51, false), (-20, false), (20, true), (31, false)] {
        assert_eq!(olive.withdraw_balance(amount).await?, is_covered, "{amount}");
    }
    for amount in [-1, i64::MAX] {
        let again = create(&store, "olive")?;
        again.add_balance(amount)?;
        assert!(again.get_balance().await.is_err());
    }
    assert_eq!(olive.get_balance().await?, 30);
    Ok(())
}

async fn a_profile_is_saved_when_its_last_writer_leaves(test: &Startup) -> Result<()> {
    const SAVED: &[u8] = br#"{"name":"Olive Yew","balance":20}"#;
    let folder = folder(test, "saved").await?;
    let olive = create(&serve(&folder, Node::default())?, "olive")?;
    olive.set_name("Olive Yew")?;
    olive.add_balance(20)?;
    olive.get_balance().await?;
    assert_ne!(read_file(&folder, "olive", 100).await?, SAVED);
    drop(olive);
    // Nothing announces a save, and each read lets the store run.
    while read_file(&folder, "olive", 100).await? != SAVED {}
    assert_eq!(balance(&serve(&folder, Node::default())?, "olive").await?, Some(20));
    Ok(())
}

async fn a_key_names_one_plain_file(test: &Startup) -> Result<()> {
    let folder = folder(test, "keys").await?;
    let inner = create_directory(&folder, "inner").await?;
    let store = serve(&folder, Node::default())?;
    for key in ["", "..", ".hidden", "inner/olive", &"k".repeat(256)] {
        assert!(create(&store, key)?.get_name().await.is_err(), "{key}");
        assert!(!store.delete(key).await?, "{key}");
    }
    assert_eq!((list(&folder).await?.len(), list(&inner).await?.len()), (1, 0));
    Ok(())
}

async fn deleting_removes_the_file_even_if_it_is_damaged(test: &Startup) -> Result<()> {
    let folder = folder(test, "damaged").await?;
    write_file(&folder, "olive", b"{").await?;
    let store = serve(&folder, Node::default())?;
    assert!(create(&store, "olive")?.get_name().await.is_err());
    assert!(store.delete("olive").await?);
    assert!(list(&folder).await?.is_empty());
    Ok(())
}

async fn inspect_shows_each_profile(test: &Startup) -> Result<()> {
    let inspector = Inspector::default();
    let store = serve(&folder(test, "inspect").await?, inspector.root().child("profiles"))?;
    let jane = create(&store, "jane")?;
    jane.add_balance(50)?;
    jane.get_balance().await?;
    let tree = inspector.read().await;
    assert_eq!(tree.get("profiles/jane/balance"), Some(&50i64.into()));
    assert_eq!(tree.get("profiles/created"), Some(&1u64.into()));
    Ok(())
}

async fn a_deleted_profile_is_gone(test: &Startup) -> Result<()> {
    let store = serve(&folder(test, "deleted").await?, Node::default())?;
    let _olive = create(&store, "olive")?;
    assert!(store.delete("olive").await?);
    assert_eq!(balance(&store, "olive").await?, None, "a reader still finds it");
    Ok(())
}

async fn folder(test: &Startup, name: &str) -> Result<DirectoryProxy> {
    Ok(create_directory(&test.namespace.open_directory("/data", Flags::READ_WRITE)?, name).await?)
}

fn serve(folder: &DirectoryProxy, node: Node) -> Result<ProfileStoreProxy> {
    let (proxy, server) = create_proxy::<ProfileStoreMarker>()?;
    let served = Store::new(folder.clone(), node).serve(server.into_stream());
    cerise_zx::spawn(async { served.await.unwrap() });
    Ok(proxy)
}

fn create(store: &ProfileStoreProxy, key: &str) -> Result<ProfileProxy> {
    let (profile, channel) = create_proxy::<ProfileMarker>()?;
    store.create_or_open(key, channel)?;
    Ok(profile)
}

/// As a new reader finds it.
async fn balance(store: &ProfileStoreProxy, key: &str) -> Result<Option<i64>> {
    let (reader, channel) = create_proxy::<ProfileReaderMarker>()?;
    store.open_reader(key, channel)?;
    Ok(reader.get_balance().await.ok())
}
