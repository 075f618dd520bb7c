//! `StorageAdmin`.

use alloc::string::String;
use alloc::vec::Vec;

use cerise_fidl::{Protocol, ServerEnd, create_proxy};
use cerise_fidl_io::{DirectoryMarker, DirectoryProxy};
use cerise_fidl_realm::fuchsia_component::Error;
use cerise_fidl_sys2::{
    ConnectToStorageAdminError, DeletionError, OpenFlags, StorageAdminMarker, StorageAdminProxy,
    StorageIteratorMarker,
};
use cerise_test::{Result, Startup};
use cerise_zx::Status;

use crate::world::{CLIENT, World, names, read, unused, write};

pub fn folder<P: Protocol>() -> (DirectoryProxy, ServerEnd<P>) {
    let (directory, server) = create_proxy::<DirectoryMarker>().unwrap();
    (directory, ServerEnd::new(server.into_channel()))
}

async fn users(admin: &StorageAdminProxy, realm: &str) -> Result<Vec<String>, Error> {
    let (iterator, server) = create_proxy::<StorageIteratorMarker>().unwrap();
    admin.list_storage_in_realm(realm, server).await.unwrap()?;
    let users = iterator.next().await.unwrap();
    assert!(iterator.next().await.unwrap().is_empty());
    Ok(users)
}

pub async fn an_admin_opens_and_lists_the_folders(test: &Startup) -> Result<()> {
    let (world, (admin, server)) = (World::new(test).await?, create_proxy::<StorageAdminMarker>()?);
    world.query.connect_to_storage_admin(".", "data", server).await?.unwrap();
    let missing = world.query.connect_to_storage_admin(".", "cache", unused()).await?;
    assert_eq!(missing, Err(ConnectToStorageAdminError::StorageNotFound));

    let (prepared, server) = folder();
    admin.open_storage("client", server).await?.unwrap();
    write(&prepared, "gift", "from the admin").await?;
    assert_eq!(read(&world.puppet("client").await?.data(), "gift").await?, "from the admin");
    let (read_only, server) = folder();
    admin.deprecated_open_component_storage("./client", OpenFlags::RIGHT_READABLE, 0, server)?;
    assert_eq!(names(&read_only).await, ["gift"]);
    assert_eq!(write(&read_only, "gift", "").await, Err(Status::ACCESS_DENIED));
    assert_eq!(admin.open_storage("../client", unused()).await?, Err(Error::InvalidArguments));
    assert_eq!(
        admin.open_component_storage_by_id(&"0".repeat(64), unused()).await?,
        Err(Error::ResourceNotFound)
    );
    assert_eq!(
        admin.open_component_storage_by_id("0", unused()).await?,
        Err(Error::InvalidArguments)
    );

    world.puppet("server").await?;
    assert_eq!(users(&admin, ".").await.unwrap(), ["client"]);
    assert_eq!(users(&admin, "nobody").await, Err(Error::InstanceNotFound));
    assert_eq!(users(&admin, "a b").await, Err(Error::InvalidArguments));
    Ok(())
}

pub async fn an_admin_empties_folders_and_leaves_them_usable(test: &Startup) -> Result<()> {
    let world = World::new(test).await?;
    let admin = world.connect::<StorageAdminMarker>()?;
    assert_eq!(admin.delete_all_storage_contents().await?, Err(DeletionError::NoneAvailable));
    world.add("kept:a", CLIENT).await;
    let (first, second) =
        (world.puppet("client").await?.data(), world.puppet("kept:a").await?.data());
    let used = async || admin.get_status().await.unwrap().unwrap().used_size.unwrap();
    write(&second, "file", "stays").await?;
    let before = used().await;
    for moniker in ["client", "client:0"] {
        write(&cerise_vfs::client::create_directory(&first, "deep/down").await?, "file", "goes")
            .await?;
        assert!(used().await > before);
        admin.delete_component_storage(moniker).await?.unwrap();
        assert!(names(&first).await.is_empty() && names(&second).await == ["file"]);
    }
    write(&first, "file", "goes").await?;
    admin.delete_all_storage_contents().await?.unwrap();
    assert!(names(&first).await.is_empty() && names(&second).await.is_empty());
    assert_eq!(read(&world.puppet("disk").await?.0, "files/secret").await?, "secret");
    Ok(write(&first, "file", "anew").await?)
}
