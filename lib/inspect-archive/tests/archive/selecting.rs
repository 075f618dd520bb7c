//! What a query finds among components that behave.

use std::cell::Cell;
use std::rc::Rc;

use cerise_inspect_archive::Query;
use cerise_inspect_data::TreeData;

use crate::{Rig, offer};

fn select(rig: &Rig, realm: &str, selector: &str) -> Vec<TreeData> {
    rig.read(Query { realm, selectors: Some(&[selector.parse().unwrap()]), timeout_seconds: None })
}

fn properties(trees: &[TreeData]) -> Vec<String> {
    trees.iter().flat_map(TreeData::selectors).collect()
}

#[test]
fn a_tree_is_labelled_and_lasts_as_long_as_its_channel() {
    let rig = Rig::default();
    rig.publish("/core/a", "root").root().record("n", 5);
    drop(offer(&rig.sink("/core/gone"), "root"));
    let trees = rig.read_all();
    let [tree] = &trees[..] else { panic!("{trees:?}") };
    assert_eq!((&*tree.moniker, &*tree.component_url), ("core/a", "#/core/a.cm"));
    assert_eq!((tree.get("n"), &*tree.errors), (Some(&5.into()), &[][..]));
}

#[test]
fn selectors_pick_components_trees_and_properties() {
    let rig = Rig::default();
    for (moniker, name) in [("core/a", "root"), ("core/a", "other"), ("boot/b", "root")] {
        let inspector = rig.publish(moniker, name);
        inspector.root().record("m", 1);
        inspector.root().record_child("node").record("n", 2);
    }
    assert_eq!(properties(&select(&rig, "", "core/*:root/node")), ["core/a:root/node:n"]);
    let expected = ["boot/b:root:m", "core/a:root:m", "core/a:[name=\"other\"]root:m"];
    assert_eq!(properties(&select(&rig, "", "**:[...]root:m")), expected);
    let named = select(&rig, "", "core/a:root:absent");
    assert_eq!(named.iter().map(|tree| &tree.root).collect::<Vec<_>>(), [&None]);
}

#[test]
fn a_realm_shows_only_what_is_below_it() {
    let rig = Rig::default();
    for moniker in ["tests:1", "tests:1/inner", "tests:12/inner", "core/other"] {
        rig.publish(moniker, "root").root().record("n", 1);
    }
    assert_eq!(properties(&select(&rig, "/tests:1", "**:root")), ["inner:root:n"]);
}

#[test]
fn a_lazy_node_is_built_only_for_a_reader_who_wants_it() {
    let (rig, builds) = (Rig::default(), Rc::new(Cell::new(0)));
    let (inspector, counted) = (rig.publish("a", "root"), builds.clone());
    let _lazy = inspector.root().lazy_child("lazy", move |node| {
        counted.set(counted.get() + 1);
        node.record_child("inner").record_lazily(|node| node.record("n", 7));
    });
    select(&rig, "", "a:root/other");
    assert_eq!(builds.get(), 0);
    assert_eq!(properties(&select(&rig, "", "a:root/*/inner:n")), ["a:root/lazy/inner:n"]);
    assert_eq!(builds.get(), 1);
}

#[test]
fn more_trees_than_fit_in_a_batch_all_arrive() {
    let rig = Rig::default();
    for (component, tree) in (0..10).flat_map(|it| (0..10).map(move |tree| (it, tree))) {
        rig.publish(&format!("c{component}"), &format!("t{tree}")).root().record("n", 1);
    }
    assert_eq!(properties(&rig.read_all()).len(), 100);
}
