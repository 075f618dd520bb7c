//! A connection reaches nothing above its directory, and never gains a right.

use cerise_fidl::{ServerEnd, create_proxy};
use cerise_fidl_io::{DirectoryMarker, NodeMarker, VmoFlags};
use cerise_vfs::{Flags, Node, PseudoDirectory, VmoFile, client};
use cerise_zx::{Status, Vmo};

use crate::{connect, read, run, scratch, try_open};

const DENIED: Result<(), Status> = Err(Status::ACCESS_DENIED);

#[test]
fn no_path_leads_upwards() {
    run(async {
        let folder = client::open_directory(&scratch().await, "folder", Flags::READ_WRITE).unwrap();
        for path in [
            "..",
            "../folder",
            "file/..",
            "/file",
            "file/",
            "./file",
            "a//b",
            "",
            "a\0",
            &"n".repeat(256),
        ] {
            assert_eq!(
                try_open(&folder, path, Flags::READ).await,
                Err(Status::BAD_PATH),
                "{path:?}"
            );
        }
        for name in ["..", ".", "a/b", ""] {
            assert_eq!(folder.unlink(name, &Default::default()).await, Ok(Err(Status::BAD_PATH)));
            for (from, to) in [("file", name), (name, "new")] {
                let token = folder.get_token().await.unwrap().1.unwrap();
                assert_eq!(folder.rename(from, token, to).await, Ok(Err(Status::BAD_PATH)));
            }
        }
    });
}

#[test]
fn a_reader_changes_nothing_directly_through_a_clone_or_through_a_remote() {
    run(async {
        let root = scratch().await;
        let direct = client::open_directory(&root, ".", Flags::READ).unwrap();
        let (clone, server) = create_proxy::<DirectoryMarker>().unwrap();
        direct.clone_(ServerEnd::new(server.into_channel())).unwrap();
        let mount = PseudoDirectory::new();
        let writable = client::open_directory(&root, "folder", Flags::READ_WRITE).unwrap();
        mount.insert("folder", Node::remote(writable)).unwrap();

        for reader in [direct, clone, connect(mount, Flags::READ)] {
            assert_eq!(read(&reader, "folder/file").await.unwrap(), b"content");
            assert_eq!(client::write_file(&reader, "folder/file", b"").await, DENIED);
            assert_eq!(
                try_open(&reader, "folder/new", Flags::FLAG_MAYBE_CREATE | Flags::PROTOCOL_FILE)
                    .await,
                DENIED
            );
            assert_eq!(
                try_open(&reader, "folder/file", Flags::FILE_TRUNCATE).await,
                Err(Status::INVALID_ARGS)
            );
            assert_eq!(try_open(&reader, "folder", Flags::READ_EXECUTE).await, DENIED);

            let flags = Flags::READ | Flags::PERM_INHERIT_WRITE;
            let file = client::open_file(&reader, "folder/file", flags).unwrap();
            assert_eq!(file.write(b"x").await.unwrap().map(drop), DENIED);
            assert_eq!(file.resize(0).await.unwrap(), DENIED);
            let folder = client::open_directory(&reader, "folder", flags).unwrap();
            assert_eq!(client::unlink(&folder, "file").await, DENIED);
            assert_eq!(folder.get_token().await, Ok((Status::ACCESS_DENIED, None)));
            let token = root.get_token().await.unwrap().1.unwrap();
            assert_eq!(folder.rename("file", token, "moved").await.unwrap(), DENIED);
        }
        assert_eq!(read(&root, "folder/file").await.unwrap(), b"content");
    });
}

#[test]
fn write_rights_are_inherited_from_a_parent_that_has_them() {
    run(async {
        let flags = Flags::READ | Flags::PERM_INHERIT_WRITE;
        let folder = client::open_directory(&scratch().await, "folder", flags).unwrap();
        assert_eq!(client::open_file(&folder, "file", flags).unwrap().write(b"x").await, Ok(Ok(1)));
    });
}

#[test]
fn each_method_needs_its_right() {
    run(async {
        let root = scratch().await;
        let file = client::open_file(&root, "folder/file", Flags::PERM_WRITE_BYTES).unwrap();
        assert_eq!(file.read(1).await.unwrap().map(drop), DENIED);
        assert_eq!(file.get_backing_memory(VmoFlags::READ).await.unwrap().map(drop), DENIED);
        assert_eq!(
            file.get_attributes(cerise_fidl_io::NodeAttributesQuery::all())
                .await
                .unwrap()
                .map(drop),
            DENIED
        );
        let blind = client::open_directory(&root, ".", Flags::PERM_READ_BYTES).unwrap();
        assert_eq!(client::list(&blind).await.map(drop), DENIED);

        let services = PseudoDirectory::new();
        services.insert("service", Node::service(|_| panic!("it was reached"))).unwrap();
        let proxy =
            client::connect::<NodeMarker>(&connect(services, Flags::PERM_ENUMERATE), "service")
                .unwrap();
        assert_eq!(proxy.on_closed().await, Status::ACCESS_DENIED);
    });
}

#[test]
fn memory_gives_no_way_to_change_or_run_a_file() {
    let root = PseudoDirectory::new();
    root.insert("file", Node::file(VmoFile::new(Vmo::from_bytes(b"fixed").unwrap()))).unwrap();
    run(async {
        let root = connect(root, Flags::ALL_RIGHTS);
        let memory = |flags| client::file_memory(&root, "file", VmoFlags::READ | flags);
        assert_eq!(memory(VmoFlags::empty()).await.unwrap().write(b"x", 0), DENIED);
        assert_eq!(memory(VmoFlags::EXECUTE).await.map(drop), DENIED);
        assert_eq!(memory(VmoFlags::WRITE).await, Err(Status::NOT_SUPPORTED));
        let copy = memory(VmoFlags::WRITE | VmoFlags::PRIVATE_CLONE).await.unwrap();
        copy.write(b"m", 0).unwrap();
        assert_eq!(copy.to_vec(9).unwrap(), b"mixed");
        assert_eq!(read(&root, "file").await.unwrap(), b"fixed");
        assert_eq!(try_open(&root, "file", Flags::PERM_WRITE_BYTES).await, DENIED);
    });
}
