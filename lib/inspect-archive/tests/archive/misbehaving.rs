//! A component that gets it wrong spoils only its own data.

use std::future::pending;

use cerise_fidl_inspect::{Buffer, TreeContent, TreeRequest};
use cerise_inspect_archive::Query;
use cerise_inspector::{Inspector, Node};
use cerise_zx::{Status, Vmo, spawn};

use crate::{Rig, finish, offer};

const GENERATION_OFFSET: usize = 8;

fn publish_bytes(rig: &Rig, moniker: &str, bytes: Vec<u8>, size: u64) {
    let mut requests = offer(&rig.sink(moniker), "root");
    spawn(async move {
        while let Some(Ok(request)) = requests.next().await {
            if let TreeRequest::GetContent { responder } = request {
                let buffer = Buffer { vmo: Vmo::from_bytes(&bytes).unwrap(), size };
                responder.send(TreeContent { buffer: Some(buffer) }).unwrap();
            }
        }
    });
}

#[test]
fn memory_that_cannot_be_read_is_an_error_that_says_why() {
    let (rig, image) = (Rig::default(), Inspector::default().image());
    let mut busy = image.clone();
    busy[GENERATION_OFFSET] |= 1;
    publish_bytes(&rig, "a", vec![0xAA; 4096], 4096);
    publish_bytes(&rig, "b", busy, 4096);
    publish_bytes(&rig, "c", image.clone(), u64::MAX);
    publish_bytes(&rig, "d", image, 8192);
    let expected = ["no Inspect header", "middle of a change", "limit of 2 MiB", "cannot be read"];
    let trees = rig.read_all();
    assert_eq!(trees.len(), expected.len());
    for (tree, cause) in trees.iter().zip(expected) {
        assert!(tree.root.is_none() && tree.errors[0].contains(cause), "{tree:?}");
    }
}

#[test]
fn scribbled_memory_leaves_the_neighbour_whole_and_the_screen_alone() {
    let (rig, model) = (Rig::default(), Inspector::default());
    let mut node = model.root().clone();
    for level in 0..20 {
        node.record("text", &format!("\x1b[2J{level}"));
        node.record_lazily(|_| {});
        node = node.record_child("node");
    }
    let mut random = fastrand::Rng::with_seed(1);
    for scribbler in 0..200 {
        let mut image = model.image();
        (0..=scribbler).for_each(|_| image[random.usize(32..2048)] = random.u8(..));
        publish_bytes(&rig, &format!("scribbler-{scribbler}"), image, 4096);
    }
    rig.publish("well-behaved", "root").root().record("n", 5);
    let trees = rig.read_all();
    assert_eq!((trees.len(), trees[200].get("n")), (201, Some(&5.into())));
    let shown: String = trees.iter().map(ToString::to_string).collect();
    assert!(shown.contains("damaged values") && shown.contains("\\u{1b}[2J"));
    assert!(!shown.contains(|c: char| c.is_control() && c != '\n'));
}

#[test]
fn what_hangs_is_given_up_and_the_rest_is_shown() {
    let rig = Rig::default();
    let _silent = offer(&rig.sink("silent"), "root");
    let inspector = rig.publish("stuck", "root");
    let _stuck = inspector.root().lazy_child_async("never", |_| pending());
    inspector.root().record_lazily(|node| node.record("n", 5));
    let trees = rig.read(Query { timeout_seconds: Some(3), ..Query::default() });
    assert_eq!(trees[0].errors, ["no answer in time"]);
    assert_eq!(trees[1].errors, ["lazy node never: no answer in time"]);
    assert_eq!(trees[1].get("n"), Some(&5.into()));
}

#[test]
fn lazy_nodes_without_end_are_cut_off() {
    fn fork(node: &Node) {
        node.record_lazily(fork);
        node.keep(node.lazy_child("again", fork));
    }
    let rig = Rig::default();
    fork(rig.publish("endless", "root").root());
    let errors = rig.read_all()[0].errors.join("\n");
    assert!(errors.contains("64 deep") && errors.contains("past the size limit"), "{errors}");
}

#[test]
fn a_component_has_only_so_many_trees_and_connections() {
    let rig = Rig::default();
    let greedy = rig.sink("trees");
    (0..17).for_each(|name| spawn(Inspector::default().serve(offer(&greedy, &name.to_string()))));
    assert_eq!(finish(greedy.on_closed()), Status::NO_RESOURCES);
    let sinks: Vec<_> = (0..17).map(|_| rig.sink("connections")).collect();
    assert_eq!(finish(sinks[16].on_closed()), Status::NO_RESOURCES);
    rig.publish("modest", "root");
    assert_eq!(rig.read_all().len(), 17);
}
