//! Protocols and directories, and what every kind of route has in common.

use cerise_realm::{Capability, Delivery, Framework, Provider, Provision, Rights};

use crate::system::{PROGRAM, System, empty_tree};

#[test]
fn a_protocol_is_followed_through_its_new_names() {
    let offer = "offer: [{protocol: 'q', from: '#disk', to: '#user', as: 'r'}]";
    let mut system = System::new(offer, "use: [{protocol: 'r'}]");
    let route = system.route("user").unwrap();
    assert_eq!(route.provider, system.served("disk", "/svc/p"));
    assert_eq!(
        route.hops.iter().map(ToString::to_string).collect::<Vec<_>>(),
        [
            "/user uses protocol r from parent",
            "/ offers protocol q from #disk",
            "/disk exposes protocol p from self"
        ]
    );
}

#[test]
fn a_directory_has_its_users_rights_and_every_subdir_from_the_provider_on() {
    let offer = "offer: [{directory: 'files', from: '#disk', to: '#user', subdir: 'b'}]";
    let user = "use: [{directory: 'files', path: '/f', rights: ['r*'], subdir: 'c'}]";
    let mut system = System::new(offer, user);
    let route = system.route("user").unwrap();
    assert_eq!(route.subdirs.iter().map(|s| s.as_str()).collect::<Vec<_>>(), ["a", "b", "c"]);
    assert_eq!(route.rights, Some(Rights::READ));
    let disk = system.id("disk");
    let exposed = system.tree.route_exposed(disk, &"files".parse().unwrap());
    assert_eq!(exposed.unwrap().rights, Some(Rights::READ_WRITE));
}

#[test]
fn the_framework_acts_for_the_component_that_names_it() {
    let offer = "offer: [{protocol: 'fuchsia.component.Realm', from: 'framework', to: '#user'}]";
    for (from, owner) in [("parent", ""), ("framework", "user")] {
        let user = format!("use: [{{protocol: 'fuchsia.component.Realm', from: '{from}'}}]");
        let mut system = System::new(offer, &user);
        let (instance, capability) = (system.id(owner), Framework::Realm);
        assert_eq!(system.provider("user"), Provider::Framework { instance, capability });
    }
}

#[test]
fn an_expose_to_the_framework_is_hidden_from_the_parent() {
    let disk = |to| {
        format!(
            "{PROGRAM}, capabilities: [{{protocol: 'q', delivery: 'on_readable'}}],
             expose: [{{protocol: 'q', from: 'self', to: '{to}'}}]"
        )
    };
    let system = || System::new("use: [{protocol: 'q', from: '#disk'}]", "");
    assert_eq!(
        system().with("disk", &disk("parent")).route("").unwrap().delivery,
        Delivery::OnReadable
    );
    system().with("disk", &disk("framework")).assert_broken("does not expose protocol q");
}

#[test]
fn a_nested_manager_passes_on_its_own_namespace() {
    let path = "/in".parse().unwrap();
    let import = Capability {
        name: "d".parse().unwrap(),
        provision: Provision::Directory(path, Rights::READ),
    };
    let route = |rights| {
        let mut system =
            System::of(&format!("use: [{{directory: 'd', path: '/d', rights: ['{rights}']}}]"));
        system.tree = empty_tree().with_imports(vec![import.clone()]);
        system.route("")
    };
    assert_eq!(route("r*").unwrap().provider, Provider::Imported("/in".parse().unwrap()));
    assert!(route("rw*").unwrap_err().contains("only `r*` is granted"));
}

#[test]
fn a_broken_route_is_told_hop_by_hop() {
    let files = "use: [{directory: 'files', path: '/f', rights: ['rw*']}]";
    for (offer, user, expected) in [
        ("", "use: [{protocol: 'q'}]", "/user uses protocol q from parent, but / does not offer"),
        (
            "{protocol: 'p', from: '#disk', to: '#user'}",
            "use: [{protocol: 'p'}]",
            "from parent, / offers protocol p from #disk, but #disk of / does not expose protocol p",
        ),
        ("", "use: [{protocol: 'q', from: 'framework'}]", "the framework has no protocol q"),
        ("", "use: [{protocol: 'q', availability: 'optional'}]", "Warning: /user uses"),
        ("{protocol: 'q', from: '#disk', to: '#user'}", "use: [{service: 'q'}]", "offer service q"),
        (
            "{protocol: 'q', from: 'parent', to: '#user'}",
            "use: [{protocol: 'q'}]",
            "manager has no",
        ),
        (
            "{protocol: 'q', from: '#disk', to: '#user', availability: 'optional'}",
            "use: [{protocol: 'q'}]",
            "that hop is only optional",
        ),
        (
            "{directory: 'files', from: '#disk', to: '#user', rights: ['r*']}",
            files,
            "only `r*` is granted there, and `rw*` is asked for",
        ),
        (
            "{directory: 'config-data', from: 'parent', to: '#user', as: 'files'}",
            files,
            "only `r*`",
        ),
    ] {
        System::new(&format!("offer: [{offer}]"), user).assert_broken(expected);
    }
}

#[test]
fn a_void_route_is_broken_only_for_a_user_that_requires_it() {
    let root = "offer: [{protocol: 'q', from: 'void', to: '#user', availability: 'optional'}]";
    let broken = |user| System::new(root, user).check().unwrap();
    assert!(broken("use: [{protocol: 'q', availability: 'optional'}]").is_empty());
    assert!(
        broken("use: [{protocol: 'q'}]")[0].ends_with("required, and this system leaves it out")
    );
}

#[test]
fn same_as_target_takes_on_the_users_availability() {
    let system = |availability| {
        let middle = "children: [{name: 'inner', url: '#inner'}],
            offer: [{protocol: 'q', from: 'parent', to: '#inner', availability: 'same_as_target'}]";
        System::new(
            "offer: [{protocol: 'q', from: '#disk', to: '#user', availability: 'optional'}]",
            middle,
        )
        .with("inner", &format!("use: [{{protocol: 'q', availability: '{availability}'}}]"))
    };
    assert!(system("optional").check().unwrap().is_empty());
    system("required")
        .assert_broken("that hop is only optional, and the one before it is required");
}

#[test]
fn a_transitional_use_is_broken_in_silence() {
    let system = System::new("", "use: [{protocol: 'q', availability: 'transitional'}]");
    assert!(system.check().unwrap().is_empty());
}

#[test]
fn a_component_that_contains_itself_is_refused() {
    let system = System::new("", "children: [{name: 'again', url: '#user'}]");
    assert!(system.check().unwrap_err().to_string().contains("does one contain itself?"));
}
