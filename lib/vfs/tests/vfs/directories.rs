//! Opening, listing, renaming and removing.

use std::cell::RefCell;
use std::rc::Rc;

use cerise_fidl_io::{NodeMarker, UnlinkFlags, UnlinkOptions};
use cerise_vfs::{BytesFile, Entry, Flags, Kind, MemoryDirectory, Node, PseudoDirectory, client};
use cerise_zx::{Event, Status};

use crate::{connect, read, run, scratch, try_open};

#[test]
fn a_failed_open_says_why() {
    run(async {
        let root = scratch().await;
        for (path, flags, status) in [
            ("missing", Flags::empty(), Status::NOT_FOUND),
            ("missing/new", Flags::FLAG_MAYBE_CREATE | Flags::PROTOCOL_FILE, Status::NOT_FOUND),
            ("folder/file/more", Flags::empty(), Status::NOT_DIR),
            ("folder/file", Flags::PROTOCOL_DIRECTORY, Status::NOT_DIR),
            ("folder", Flags::PROTOCOL_FILE, Status::NOT_FILE),
            ("folder", Flags::FLAG_MUST_CREATE | Flags::PROTOCOL_DIRECTORY, Status::ALREADY_EXISTS),
            ("new", Flags::FLAG_MAYBE_CREATE, Status::INVALID_ARGS),
            ("folder", Flags::PERM_TRAVERSE, Status::INVALID_ARGS),
            ("folder", Flags::PROTOCOL_SERVICE | Flags::PERM_CONNECT, Status::INVALID_ARGS),
        ] {
            assert_eq!(try_open(&root, path, flags).await, Err(status), "{path} {flags:?}");
        }
        assert_eq!(
            client::connect::<NodeMarker>(&root, "folder").unwrap().on_closed().await,
            Status::WRONG_TYPE
        );

        let missing = || client::open_directory(&root, "missing", Flags::READ).unwrap();
        assert_eq!(read(&missing(), "file").await, Err(Status::NOT_FOUND));
        assert_eq!(client::list(&missing()).await, Err(Status::NOT_FOUND));
        let unwritable = client::open_directory(&root, ".", Flags::READ).unwrap();
        assert_eq!(
            client::create_directory(&unwritable, "a/b").await.unwrap_err(),
            Status::ACCESS_DENIED
        );
    });
}

#[test]
fn a_long_listing_comes_in_whole_entries() {
    let (root, mut expected) = (PseudoDirectory::new(), Vec::new());
    for index in 0..300 {
        let node = match index % 3 {
            0 => Node::file(BytesFile::new(b"")),
            1 => Node::Directory(PseudoDirectory::new()),
            _ => Node::service(drop),
        };
        let entry = Entry {
            name: format!("{index:03}{}", "\u{e9}".repeat(index % 127)),
            kind: node.kind(),
        };
        root.insert(&entry.name, node).unwrap();
        expected.push(entry);
    }
    run(async {
        let root = connect(root, Flags::READ);
        let first = b"\xff\xff\xff\xff\xff\xff\xff\xff\x03\x08000".to_vec();
        assert_eq!(root.read_dirents(12).await, Ok((Status::BUFFER_TOO_SMALL, vec![])));
        assert_eq!(root.read_dirents(20).await, Ok((Status::OK, first.clone())));
        assert_eq!(client::list(&root).await, Ok(expected));
        assert_eq!(root.rewind().await, Ok(Status::OK));
        assert_eq!(root.read_dirents(13).await, Ok((Status::OK, first)));
    });
}

#[test]
fn a_forwarding_node_gets_the_rest_of_the_path() {
    let (root, seen) = (PseudoDirectory::new(), Rc::new(RefCell::new(Vec::new())));
    let record = seen.clone();
    let forward = Node::forward(move |path, _, channel| {
        record.borrow_mut().push(path.to_owned());
        cerise_fidl::close_with_epitaph(channel, Status::UNAVAILABLE);
    });
    root.insert("a/b", forward).unwrap();
    assert_eq!(root.insert("a/b/c", Node::service(drop)), Err(Status::NOT_DIR));
    run(async {
        let root = connect(root, Flags::READ);
        for path in ["a/b", "a/b/c/d"] {
            assert_eq!(read(&root, path).await, Err(Status::UNAVAILABLE));
        }
    });
    assert_eq!(*seen.borrow(), [".", "c/d"]);
}

#[test]
fn renaming_and_unlinking() {
    run(async {
        let root = scratch().await;
        client::write_file(&root, "old", b"replaced").await.unwrap();
        assert_eq!(client::unlink(&root, "folder").await, Err(Status::NOT_EMPTY));
        assert_eq!(client::rename(&root, "old", "folder").await, Err(Status::NOT_FILE));
        assert_eq!(
            client::rename(&root, "folder", "folder/inside").await,
            Err(Status::NOT_SUPPORTED)
        );
        assert_eq!(
            root.rename("old", Event::create().unwrap(), "new").await,
            Ok(Err(Status::NOT_FOUND))
        );
        let directories_only = UnlinkOptions { flags: Some(UnlinkFlags::MUST_BE_DIRECTORY) };
        assert_eq!(root.unlink("old", &directories_only).await, Ok(Err(Status::NOT_DIR)));

        client::rename(&root, "folder", "box").await.unwrap();
        client::rename(&root, "box/file", "old").await.unwrap();
        client::rename(&root, "old", "old").await.unwrap();
        let removed = client::create_directory(&root, "box").await.unwrap();
        client::unlink(&root, "box").await.unwrap();
        assert_eq!(client::write_file(&removed, "lost", b"").await, Err(Status::NOT_FOUND));
        assert_eq!(read(&root, "old").await.unwrap(), b"content");
        assert_eq!(
            client::list(&root).await.unwrap(),
            [Entry { name: "old".into(), kind: Kind::File }]
        );
    });
}

#[test]
fn a_token_ends_with_its_connection() {
    run(async {
        let root = scratch().await;
        client::write_file(&root, "loose", b"").await.unwrap();
        let folder = client::open_directory(&root, "folder", Flags::READ_WRITE).unwrap();
        let token = folder.get_token().await.unwrap().1.unwrap();
        assert_eq!(folder.close().await, Ok(Ok(())));
        assert_eq!(root.rename("loose", token, "loose").await, Ok(Err(Status::NOT_FOUND)));
    });
}

#[test]
fn a_failed_replacement_keeps_the_old_file_and_frees_its_draft() {
    let name = "\u{e9}".repeat(127);
    run(async {
        let root = connect(MemoryDirectory::new(40_000), Flags::READ_WRITE);
        client::write_file_atomically(&root, &name, &[1; 16_384]).await.unwrap();
        assert_eq!(
            client::write_file_atomically(&root, &name, &[2; 30_000]).await,
            Err(Status::NO_SPACE)
        );
        assert_eq!(read(&root, &name).await.unwrap(), [1; 16_384]);
        assert_eq!(client::list(&root).await.unwrap().len(), 1);
        client::write_file_atomically(&root, &name, &[3; 20_000]).await.unwrap();
        assert_eq!(client::read_file(&root, &name, 20_000).await.unwrap(), [3; 20_000]);
        assert_eq!(client::read_file(&root, &name, 19_999).await, Err(Status::FILE_BIG));
    });
}

#[test]
fn any_directory_reports_the_usage_of_its_whole_tree() {
    run(async {
        let root = scratch().await;
        let folder = client::open_directory(&root, "folder", Flags::READ).unwrap();
        let usage = folder.get_usage().await.unwrap().unwrap();
        assert_eq!((usage.total_bytes, usage.used_bytes), (1 << 20, 2 * 512 + 7));
        let blind = client::open_directory(&root, "folder", Flags::PERM_ENUMERATE).unwrap();
        assert_eq!(blind.get_usage().await, Ok(Err(Status::ACCESS_DENIED)));
    });
}

#[test]
fn a_client_that_hoards_connections_is_refused_alone() {
    run(async {
        let (outgoing, server) = cerise_zx::Channel::create().unwrap();
        cerise_vfs::Server::default().serve(MemoryDirectory::new(0), Flags::READ, server);
        let outgoing = cerise_fidl_io::DirectoryProxy::new(outgoing);
        let reopen = |parent: &_| client::open_directory(parent, ".", Flags::READ).unwrap();
        let (greedy, modest) = (reopen(&outgoing), reopen(&outgoing));

        // Each from the last, to show that descendants count too.
        let mut hoard = vec![greedy];
        while hoard.len() < cerise_vfs::MAX_CLIENT_CONNECTIONS {
            hoard.push(reopen(hoard.last().unwrap()));
            hoard.last().unwrap().query().await.unwrap();
        }
        let last = hoard.pop().unwrap();
        assert_eq!(try_open(&hoard[0], ".", Flags::READ).await, Err(Status::NO_RESOURCES));
        assert_eq!(client::list(&hoard[0]).await, Err(Status::PEER_CLOSED), "nor can it clone");
        assert_eq!(try_open(&modest, ".", Flags::READ).await, Ok(()));

        last.close().await.unwrap().unwrap();
        assert_eq!(try_open(&hoard[0], ".", Flags::READ).await, Ok(()));
    });
}
