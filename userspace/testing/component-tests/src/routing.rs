//! What a component can reach through its namespace, and what it cannot.

use alloc::format;
use alloc::vec::Vec;

use cerise_fidl_io::{Flags, Options};
use cerise_fidl_paver::fuchsia_paver::PaverMarker;
use cerise_test::{Result, Startup};
use cerise_vfs::client;
use cerise_zx::Status;
use sandbox_tests::support::survey;

use crate::world::{CLIENT, ECHO, SERVER, World, echo_at, names, read, write};

pub async fn a_hermetic_test_cannot_reach_the_paver_or_another_package(
    test: &Startup,
) -> Result<()> {
    assert_eq!(test.namespace.connect::<PaverMarker>()?.on_closed().await, Status::NOT_FOUND);
    let refusal = World::new(test).await?.lifecycle.resolve_instance("no-package").await?;
    assert_eq!(refusal, Err(cerise_fidl_sys2::ResolveError::PackageNotFound));
    Ok(())
}

pub async fn an_unrouted_protocol_is_out_of_reach(test: &Startup) -> Result<()> {
    let world = World::new(test).await?;
    let (routed, unrouted) = (world.puppet("client").await?, world.puppet("sibling").await?);
    assert_eq!(routed.call(&format!("/svc/{ECHO}"), "hello").await?, "hello");
    assert_eq!(unrouted.call(&format!("/svc/{ECHO}"), "hello").await, Err(Status::NOT_FOUND));
    for name in ["fuchsia.paver.Paver", "example.Absent", "fuchsia.component.Realm"] {
        assert_eq!(
            routed.call(&format!("/svc/{name}"), "").await,
            Err(Status::NOT_FOUND),
            "{name}"
        );
    }
    Ok(())
}

pub async fn a_directory_gives_neither_its_parent_nor_more_rights(test: &Startup) -> Result<()> {
    let world = World::new(test).await?;
    let client = world.puppet("client").await?;
    for path in ["/files", "/bundle/files"] {
        let files = client.open(path, Flags::READ | Flags::PERM_INHERIT_WRITE);
        assert_eq!(names(&files).await, ["note"]);
        assert_eq!(read(&files, "note").await?, "note");
        assert_eq!(write(&files, "note", "changed").await, Err(Status::ACCESS_DENIED));
        assert_eq!(write(&files, "new", "made").await, Err(Status::ACCESS_DENIED));
        assert!(client::unlink(&files, "note").await.is_err());
        assert_eq!(
            write(&client.open(path, Flags::READ_WRITE), "note", "").await,
            Err(Status::ACCESS_DENIED)
        );
        for outside in ["..", "../secret", "note/../../secret", "/../secret"] {
            // Not through the client library, which would refuse first.
            let (file, server) = cerise_fidl::create_proxy::<cerise_fidl_io::FileMarker>()?;
            files.open(
                outside,
                Flags::PERM_READ_BYTES,
                &Options::default(),
                server.into_channel(),
            )?;
            assert!(file.query().await.is_err(), "{outside}");
        }
    }
    assert!(read(&client.open("/greedy", Flags::READ), "note").await.is_err());
    let original = world.puppet("server").await?;
    assert_eq!(read(&original.0, "files/inner/note").await?, "note");
    assert_eq!(read(&original.0, "files/secret").await?, "secret");
    Ok(())
}

pub async fn storage_is_private_and_goes_with_its_instance(test: &Startup) -> Result<()> {
    let world = World::new(test).await?;
    write(&world.puppet("client").await?.data(), "diary", "mine").await?;
    let theirs = world.puppet("sibling").await?.data();
    assert!(names(&theirs).await.is_empty());
    let (above, server) = cerise_fidl::create_proxy::<cerise_fidl_io::DirectoryMarker>()?;
    theirs.open("../../client:0/data", Flags::READ, &Options::default(), server.into_channel())?;
    assert!(above.query().await.is_err());
    world.lifecycle.unresolve_instance("client").await?.unwrap();
    assert_eq!(read(&world.puppet("client").await?.data(), "diary").await?, "mine");
    assert_eq!(
        read(&world.puppet("disk").await?.0, "files/store/client:0/data/diary").await?,
        "mine"
    );

    for (name, left) in [("open:a", Err(Status::NOT_FOUND)), ("kept:a", Ok("mine".into()))] {
        world.add(name, CLIENT).await;
        write(&world.puppet(name).await?.data(), "diary", "mine").await?;
        world.destroy(name).await.unwrap();
        world.add(name, CLIENT).await;
        assert_eq!(read(&world.puppet(name).await?.data(), "diary").await, left);
    }
    Ok(())
}

pub async fn dictionaries_come_from_offers_and_from_programs(test: &Startup) -> Result<()> {
    let world = World::new(test).await?;
    let client = world.puppet("client").await?;
    let bundle = client.open("/bundle", Flags::READ);
    assert_eq!(names(&bundle).await, ["files", ECHO]);
    assert_eq!(echo_at(&bundle, ECHO)?.echo_string("hello").await?, "hello");
    assert_eq!(client.call("/svc/example.Made", "here").await?, "made here");
    Ok(())
}

pub async fn an_open_aggregate_follows_its_collection(test: &Startup) -> Result<()> {
    let world = World::new(test).await?;
    let service = world.puppet("client").await?.open("/svc/example.Service", Flags::READ);
    let first = survey(&service).await?;
    assert_eq!(Vec::from_iter(first.iter().map(|(_, answer)| answer)), ["puppet default"]);
    world.add("pool:a", SERVER).await;
    world.add("pool:without-the-service", CLIENT).await;
    let both = survey(&service).await?;
    assert!(both.len() == 2 && both.contains(&first[0]), "{both:?}");
    world.destroy("pool:a").await.unwrap();
    assert_eq!(survey(&service).await?, first);
    Ok(())
}
