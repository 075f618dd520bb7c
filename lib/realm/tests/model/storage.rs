//! Where each user's folder is, and how long it lasts.

use cerise_realm::{IdIndex, Provider};
use cerise_source::Source;

use crate::system::{System, child, empty_tree};

const USED: &str = "use: [{storage: 'data', path: '/data'}]";

fn root(storage_id: &str) -> String {
    format!(
        "capabilities: [{{storage: 'data', from: '#disk', backing_dir: 'files', subdir: 'x/y', storage_id: '{storage_id}'}}],
         collections: [{{name: 'jobs', durability: 'transient'}}],
         offer: [{{storage: 'data', from: 'self', to: ['#user', '#jobs']}}]"
    )
}

fn folder(system: &mut System, moniker: &str) -> String {
    system.route(moniker).unwrap().storage.unwrap().folder.join("/")
}

#[test]
fn each_user_has_a_folder_outside_the_others() {
    let user = format!(
        "{USED}, children: [{{name: 'data', url: '#inner'}}],
         offer: [{{storage: 'data', from: 'parent', to: '#data'}}]"
    );
    let mut system = System::new(&root("static_instance_id_or_moniker"), &user).with("inner", USED);
    system.create("jobs:user", "#inner", Vec::new()).unwrap();
    assert_eq!(folder(&mut system, "user"), "x/y/user:0/data");
    assert_eq!(folder(&mut system, "user/data"), "x/y/user:0/children/data:0/data");
    assert_eq!(folder(&mut system, "jobs:user"), "x/y/jobs:user:0/data");
    assert_eq!(system.provider("user"), system.served("disk", "/out"));
}

#[test]
fn the_longest_names_get_folders_of_their_own() {
    let mut system = System::new(&root("static_instance_id_or_moniker"), USED).with("inner", USED);
    let [one, other] = ["a", "b"].map(|last| {
        let member = format!("jobs:{}{last}", "n".repeat(254));
        system.create(&member, "#inner", Vec::new()).unwrap();
        folder(&mut system, &member)
    });
    assert_ne!(one, other);
    assert!(one.split('/').all(|name| name.len() <= 255), "{one}");
}

#[test]
fn an_instance_id_names_the_folder_and_may_be_required() {
    let mut system = System::new(&root("static_instance_id"), USED);
    system.assert_broken("only for components with an instance ID, and /user has none");

    let id = "ab".repeat(32);
    let text = format!("{{instances: [{{instance_id: '{id}', moniker: '/user'}}]}}");
    let compiled = cerise_cmlc::parse_id_index([Source::new("ids", text)]).unwrap().to_compiled();
    system.tree = empty_tree().with_index(IdIndex::from_compiled(&compiled.unwrap()).unwrap());
    assert_eq!(folder(&mut system, "user"), format!("x/y/{id}"));
    let former = system.route("user").unwrap().storage.unwrap().former;
    assert_eq!(former.unwrap().join("/"), "x/y/user:0/data");
}

#[test]
fn the_backing_directory_must_be_writable() {
    let root = "capabilities: [{storage: 'data', from: 'parent', backing_dir: 'config-data',
            storage_id: 'static_instance_id_or_moniker'}],
        offer: [{storage: 'data', from: 'self', to: '#user'}]";
    System::new(root, USED)
        .assert_broken("keeps storage in directory config-data from parent, but only `r*`");
}

#[test]
fn a_protocol_from_a_storage_administers_it() {
    let root =
        format!("{}, use: [{{protocol: 'admin', from: '#data'}}]", root("static_instance_id"));
    let mut system = System::new(&root, "");
    let (instance, storage) = (system.id(""), "data".parse().unwrap());
    assert_eq!(system.provider(""), Provider::StorageAdmin { instance, storage });
}

#[test]
fn the_nearest_collection_that_says_decides_whether_storage_persists() {
    let realm = "children: [{name: 'fixed', url: '#disk'}], collections: [{name: 'mute', durability: 'transient'},
        {name: 'yes', durability: 'transient', persistent_storage: true},
        {name: 'no', durability: 'transient', persistent_storage: false}]";
    let mut system = System::of(realm).with("realm", realm);
    let outside = system.create("mute:a", "#realm", Vec::new()).unwrap();
    system.create("yes:a", "#realm", Vec::new()).unwrap();
    let (parent, fixed) = (system.id("yes:a"), system.id("yes:a/fixed"));
    let [mute, no] = ["mute", "no"]
        .map(|it| system.tree.create_child(parent, it, child("b", "#disk"), Vec::new()).unwrap());
    let kept = [outside, parent, fixed, mute, no].map(|id| system.tree.keeps_storage(id));
    assert_eq!(kept, [false, true, true, true, false]);
}
