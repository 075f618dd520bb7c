//! What a reader sees of the handles, and how a tree reaches the archivist.
#![cfg(test)]

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use cerise_component::{Namespace, Outgoing};
use cerise_fidl_inspect::{InspectSinkRequest, InspectSinkRequestStream, TreeProxy};
use cerise_inspect_format::Number::{Int, Uint};
use cerise_inspect_format::Reader;
use cerise_inspector::{Health, Hierarchy, Inspector, Node, Scale, Value};
use cerise_watch::Watched;
use cerise_zx::{Channel, block_on, spawn, timeout};

fn read(inspector: &Inspector) -> Hierarchy {
    block_on(inspector.read())
}

#[test]
fn a_value_is_shown_while_its_handle_lives() {
    let inspector = Inspector::default();
    let node = inspector.root().child("node");
    let (count, name) = (node.uint("count", 1), node.text("name", "old"));
    count.subtract(5);
    name.set("new");
    assert_eq!(read(&inspector).get("node/count"), Some(&0u64.into()));
    assert_eq!(read(&inspector).get("node/name"), Some(&"new".into()));
    drop(name);
    assert_eq!(read(&inspector).get("node/name"), None);
    drop(node);
    count.add(1);
    assert_eq!(read(&inspector), Hierarchy::new("root"));
}

#[test]
fn arrays_and_histograms_count_in_the_right_place() {
    let inspector = Inspector::default();
    let array = inspector.root().array::<i64>("array", 2);
    [(1, -4), (2, 9)].into_iter().for_each(|(entry, amount)| array.add(entry, amount));
    let scale = Scale::Exponential { floor: 10u64, initial_step: 1, multiplier: 10 };
    let histogram = inspector.root().histogram("histogram", scale, 2);
    [9, 10, 11, 19, 20, 21, u64::MAX].into_iter().for_each(|value| histogram.insert(value));
    let counts = Value::Histogram(scale.map(Uint), [1, 1, 2, 3].map(Uint).into());
    assert_eq!(read(&inspector).get("array"), Some(&Value::Numbers(vec![Int(0), Int(-4)])));
    assert_eq!(read(&inspector).get("histogram"), Some(&counts));
}

#[test]
fn what_finds_no_room_does_nothing() {
    let inspector = Inspector::with_capacity(4096);
    let text = inspector.root().text("text", "short");
    text.set(&"long".repeat(2000));
    let lost = inspector.root().child(&"long".repeat(2000));
    lost.uint("count", 0).add(1);
    Node::default().record("nowhere", 1);
    let expected = vec![("text".into(), "short".into())];
    assert_eq!(read(&inspector), Hierarchy { properties: expected, ..Hierarchy::new("root") });
}

#[test]
fn lazy_nodes_are_built_for_each_reader_and_nest() {
    let (inspector, readings) = (Inspector::default(), Rc::new(Cell::new(0)));
    let counted = readings.clone();
    let lazy = inspector.root().lazy_child("lazy", move |node| {
        let count = counted.replace(counted.get() + 1);
        node.record_lazily(move |node| node.record("earlier", count));
    });
    assert_eq!(read(&inspector).get("lazy/earlier"), Some(&0.into()));
    assert_eq!(read(&inspector).get("lazy/earlier"), Some(&1.into()));
    drop(lazy);
    assert_eq!((read(&inspector), Rc::strong_count(&readings)), (Hierarchy::new("root"), 1));
}

#[test]
fn health_has_a_message_only_while_it_is_bad() {
    let inspector = Inspector::default();
    let state = || {
        let health = read(&inspector).child("fuchsia.inspect.Health").unwrap().clone();
        assert!(matches!(health.get("start_timestamp_nanos"), Some(Value::Number(Int(_)))));
        (health.get("status").unwrap().clone(), health.get("message").cloned())
    };
    let mut health = Health::new(inspector.root());
    assert_eq!(state(), ("STARTING_UP".into(), None));
    health.set_unhealthy(&"first");
    health.set_unhealthy(&"second");
    assert_eq!(state(), ("UNHEALTHY".into(), Some("second".into())));
    health.set_ok();
    assert_eq!(state(), ("OK".into(), None));
    drop(health);
    let complaint = Rc::new(Cell::new(Some("once".into())));
    Health::follow(inspector.root(), move || complaint.take());
    assert_eq!(state(), ("UNHEALTHY".into(), Some("once".into())));
    assert_eq!(state(), ("OK".into(), None));
}

#[test]
fn a_tree_is_published_again_when_the_archivist_dies() {
    let published = Rc::new(Watched::new(None::<TreeProxy>));
    let (inbox, (client, server)) = (published.clone(), Channel::create().unwrap());
    let sink = move |mut requests: InspectSinkRequestStream| {
        let inbox = inbox.clone();
        async move {
            if let Some(Ok(InspectSinkRequest::Publish { payload, .. })) = requests.next().await {
                inbox.update(|tree| *tree = payload.tree.map(|tree| tree.into_proxy()));
            }
        }
    };
    spawn(async { Outgoing::new().protocol(sink).serve(server).await.unwrap() });
    Inspector::publish(&Namespace::new([("/".into(), client)])).root().record("n", 5);
    for _life in 0..2 {
        let reading = async { published.wait_for(Option::take).await.get_content().await };
        let content = block_on(timeout(Duration::from_secs(60), reading)).unwrap().unwrap();
        let image = content.buffer.unwrap().vmo.to_vec(4096).unwrap();
        assert_eq!(Reader::new(4096).read(&image, 0).unwrap().get("n"), Some(&5.into()));
    }
}
