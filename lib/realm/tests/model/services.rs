//! Services with several sources.

use cerise_fidl_component::fuchsia_component_decl as decl;
use cerise_realm::{Member, Provider};

use crate::system::System;

const USER: &str = "use: [{service: 's'}]";
const POOL: &str =
    "collections: [{name: 'pool', durability: 'transient', allowed_offers: 'static_and_dynamic'}]";

fn members(system: &mut System, user: &str) -> Vec<Member> {
    match system.provider(user) {
        Provider::Aggregate { members, .. } => system.tree.current_members(&members),
        other => panic!("{other:?}"),
    }
}

#[test]
fn one_source_is_no_aggregate() {
    let mut system = System::new("offer: [{service: 's', from: '#disk', to: '#user'}]", USER);
    assert_eq!(system.provider("user"), system.served("disk", "/svc/s"));
}

#[test]
fn an_aggregate_follows_a_collection_and_keeps_instances_apart() {
    let root = format!("{POOL}, offer: [{{service: 's', from: ['#disk', '#pool'], to: '#user'}}]");
    let mut system = System::new(&root, USER);
    let [only] = &members(&mut system, "user")[..] else { panic!() };
    let added = system.create("pool:a", "#disk", Vec::new()).unwrap();
    let [first, second] = &members(&mut system, "user")[..] else { panic!() };
    assert_eq!(first.naming().names_for("default"), only.naming().names_for("default"));
    assert_ne!(first.naming().names_for("default"), second.naming().names_for("default"));
    assert_ne!(first.naming().names_for("default"), first.naming().names_for("other"));
    let route = system.follow(|tree| tree.route_member(second));
    assert_eq!(route.unwrap().provider, system.served("pool:a", "/svc/s"));
    system.tree.remove(added);
    assert_eq!(members(&mut system, "user").len(), 1);
}

#[test]
fn a_filter_picks_and_renames_instances() {
    let mapping = |old: &str, new: &str| decl::NameMapping {
        source_name: old.into(),
        target_name: new.into(),
    };
    let offer = decl::Offer::Service(decl::OfferService {
        source: Some(decl::Ref::Child(decl::ChildRef { name: "disk".into(), collection: None })),
        source_name: Some("s".into()),
        target_name: Some("s".into()),
        renamed_instances: Some(vec![mapping("a", "x"), mapping("a", "y"), mapping("b", "z")]),
        source_instance_filter: Some(["x", "y", "c"].map(String::from).into()),
        ..Default::default()
    });
    let mut system = System::new(POOL, USER);
    system.create("pool:u", "#user", vec![offer]).unwrap();
    let [member] = &members(&mut system, "pool:u")[..] else { panic!() };
    assert_eq!(["a", "b", "c"].map(|it| member.naming().names_for(it).join(" ")), ["x y", "", ""]);
}

#[test]
fn a_broken_member_is_told_from_the_user_on() {
    System::new("offer: [{service: 's', from: ['#disk', 'parent'], to: '#user'}]", USER).assert_broken(
        "Error: /user uses service s from parent, / offers service s from parent, but the component manager has no",
    );
}

#[test]
fn an_absent_source_is_missed_only_if_there_is_no_other() {
    let system = |other| {
        let offer = format!(
            "{{service: 's', from: ['#gone', '{other}'], to: '#user', source_availability: 'unknown'}}"
        );
        System::new(&format!("offer: [{offer}]"), USER)
    };
    assert!(system("#disk").check().unwrap().is_empty());
    system("#lost").assert_broken("it is required, and this system leaves it out");
}
