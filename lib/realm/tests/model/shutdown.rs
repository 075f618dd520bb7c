//! The order in which a realm stops.

use cerise_fidl_component::fuchsia_component_decl as decl;
use cerise_realm::Stop;

use crate::dynamic;
use crate::system::{PROGRAM, System};

fn order(system: &mut System) -> String {
    let root = system.id("");
    let name = |stop: &Stop| match stop {
        Stop::Program => "self".into(),
        Stop::Child(id) => system.tree[*id].name().unwrap().to_string(),
    };
    let waves = system.tree.shutdown_order(root);
    let waves = waves.iter().map(|wave| wave.iter().map(name).collect::<Vec<_>>().join(" "));
    waves.collect::<Vec<_>>().join(", ")
}

fn order_of(d: &str, routes: &str) -> String {
    let children = ["a", "b", "c"].map(|name| format!("{{name: '{name}', url: '#x'}}")).join(",");
    order(&mut System::of(&format!(
        "{PROGRAM}, children: [{children}, {{name: 'd', url: '#x', {d}}}], {routes}"
    )))
}

#[test]
fn consumers_stop_before_their_providers() {
    let routes = "offer: [{protocol: 'a', from: '#a', to: ['#b', '#c']}, {protocol: 'b', from: '#b', to: '#c'},
        {protocol: 'c', from: '#c', to: '#b', dependency: 'weak'}]";
    assert_eq!(order_of("", routes), "c d, b, a, self");
}

#[test]
fn the_program_stops_before_the_children_that_it_needs() {
    let routes =
        "use: [{protocol: 'b', from: '#b'}, {protocol: 'c', from: '#c', dependency: 'weak'}],
        offer: [{protocol: 'a', from: '#a', to: '#b'}]";
    assert_eq!(order_of("", routes), "c d, self, b, a");
}

#[test]
fn storage_dictionaries_and_environments_pass_dependencies_on() {
    let routes = "environments: [{name: 'e', runners: [{runner: 'r', from: '#c'}]}],
        capabilities: [{dictionary: 'box'}, {storage: 's', from: '#a', backing_dir: 'f', storage_id: 'static_instance_id'}],
        offer: [{storage: 's', from: 'self', to: '#b'}, {protocol: 'p', from: '#b', to: 'self/box'},
                {protocol: 'p', from: 'self/box', to: '#c'}]";
    assert_eq!(order_of("environment: '#e'", routes), "d, c, b, a, self");
}

#[test]
fn members_take_the_place_of_their_collection() {
    let mut system = dynamic::system();
    system.create("open:a", "#user", Vec::new()).unwrap();
    system
        .create("open:b", "#user", vec![decl::Offer::Protocol(dynamic::offer("q", "open:a"))])
        .unwrap();
    system.create("plain:c", "#user", Vec::new()).unwrap();
    assert_eq!(order(&mut system), "plain:c, disk open:b, open:a, self");
}
