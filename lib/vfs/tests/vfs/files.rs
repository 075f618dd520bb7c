//! Reading, writing and seeking.

use std::io::{Cursor, Read, Seek, SeekFrom, Write};

use cerise_fidl_io::{NodeAttributesQuery, NodeProtocolKinds, NodeProxy, SeekOrigin, VmoFlags};
use cerise_vfs::{BytesFile, Flags, Node, PseudoDirectory, client};
use cerise_zx::{Channel, Status};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::{connect, read, run, scratch};

#[derive(Clone, Debug)]
enum Step {
    Read(u64),
    Write(Vec<u8>),
    Seek(SeekOrigin, i64),
    Resize(u64),
}

fn step() -> impl Strategy<Value = Step> {
    let origin = (0..3u32).prop_map(|origin| SeekOrigin::from_primitive(origin).unwrap());
    prop_oneof![
        (0..40u64).prop_map(Step::Read),
        vec(any::<u8>(), 1..20).prop_map(Step::Write),
        (origin, -30..30i64).prop_map(|(origin, offset)| Step::Seek(origin, offset)),
        (0..60u64).prop_map(Step::Resize),
    ]
}

proptest! {
    #![proptest_config(cerise_test_support::seeded(50))]

    #[test]
    fn a_file_behaves_like_a_cursor(steps in vec(step(), 0..30)) {
        run(check_against_cursor(steps));
    }
}

async fn check_against_cursor(steps: Vec<Step>) {
    let root = scratch().await;
    let file = client::open_file(&root, "folder/file", Flags::READ_WRITE).unwrap();
    let mut model = Cursor::new(b"content".to_vec());
    for step in steps {
        match step {
            Step::Read(count) => {
                let mut expected = Vec::new();
                (&mut model).take(count).read_to_end(&mut expected).unwrap();
                assert_eq!(file.read(count).await, Ok(Ok(expected)));
            }
            Step::Write(bytes) => {
                assert_eq!(file.write(&bytes).await, Ok(Ok(model.write(&bytes).unwrap() as u64)))
            }
            Step::Seek(origin, offset) => {
                let target = match origin {
                    SeekOrigin::Start => offset.try_into().ok().map(SeekFrom::Start),
                    SeekOrigin::Current => Some(SeekFrom::Current(offset)),
                    SeekOrigin::End => Some(SeekFrom::End(offset)),
                };
                let expected = target.and_then(|target| model.seek(target).ok());
                assert_eq!(
                    file.seek(origin, offset).await,
                    Ok(expected.ok_or(Status::OUT_OF_RANGE))
                );
            }
            Step::Resize(size) => {
                model.get_mut().resize(size as usize, 0);
                assert_eq!(file.resize(size).await, Ok(Ok(())));
            }
        }
    }
    assert_eq!(read(&root, "folder/file").await, Ok(model.into_inner()));
}

#[test]
fn appending_and_offsets() {
    run(async {
        let root = scratch().await;
        let file = client::open_file(&root, "folder/file", Flags::READ_WRITE | Flags::FILE_APPEND)
            .unwrap();
        assert_eq!(file.write_at(b"C", 0).await, Ok(Ok(1)));
        assert_eq!(file.write(b"s").await, Ok(Ok(1)));
        assert_eq!(file.read_at(99, 0).await, Ok(Ok(b"Contents".to_vec())));
        assert_eq!(file.seek(SeekOrigin::Current, 0).await, Ok(Ok(8)));
    });
}

#[test]
fn extreme_numbers_change_nothing() {
    run(async {
        let root = scratch().await;
        let file = client::open_file(&root, "folder/file", Flags::READ_WRITE).unwrap();
        assert_eq!(file.read(8193).await, Ok(Err(Status::OUT_OF_RANGE)));
        assert_eq!(file.read_at(8192, u64::MAX).await, Ok(Ok(vec![])));
        assert_eq!(file.write_at(b"x", u64::MAX).await, Ok(Err(Status::OUT_OF_RANGE)));
        assert_eq!(file.write_at(b"x", u64::MAX - 1).await, Ok(Err(Status::NO_SPACE)));
        assert_eq!(file.resize(1 << 40).await, Ok(Err(Status::NO_SPACE)));
        assert_eq!(read(&root, "folder/file").await.unwrap(), b"content");
    });
}

#[test]
fn any_file_can_be_had_as_memory() {
    for size in [0, 600_001] {
        let content: Vec<u8> = (0..size).map(|index| (index % 251) as u8).collect();
        let root = PseudoDirectory::new();
        root.insert("file", Node::file(BytesFile::new(content.clone()))).unwrap();
        let memory = run(client::file_memory(&connect(root, Flags::READ), "file", VmoFlags::READ));
        assert_eq!(memory.unwrap().to_vec(size), Ok(content));
    }
}

#[test]
fn a_node_connection_describes_a_file() {
    run(async {
        let (client, server) = Channel::create().unwrap();
        let flags = Flags::PROTOCOL_NODE | Flags::PERM_GET_ATTRIBUTES;
        client::open(&scratch().await, "folder/file", flags, server).unwrap();
        let node = NodeProxy::new(client);
        assert_eq!(node.query().await.unwrap(), b"fuchsia.io.Node");
        let (_, attributes) =
            node.get_attributes(NodeAttributesQuery::all()).await.unwrap().unwrap();
        assert_eq!(
            (attributes.protocols, attributes.content_size),
            (Some(NodeProtocolKinds::FILE), Some(7))
        );
    });
}
