//! Whole systems, written as manifests and then routed.
#![cfg(test)]

use cerise_realm::{
    Builtin, CheckError, InstanceId, Manifest, Provider, Route, RouteError, Tree, Url,
};
use cerise_source::Source;
use proptest::prelude::*;

const PROGRAM: &str = "program: {runner: 'elf', binary: 'bin/p'}";
const USER_AND_DISK: &str =
    "children: [{name: 'user', url: '#user'}, {name: 'disk', url: '#disk'}]";
const DISK: &str = "program: {runner: 'elf', binary: 'bin/disk', args: ['-v']},
    capabilities: [{directory: 'files', path: '/out', rights: ['rw*']}, {protocol: 'p'},
                   {resolver: 'r', path: '/svc/r'}, {service: 's'}],
    expose: [{directory: 'files', from: 'self', subdir: 'a'}, {protocol: 'p', from: 'self', as: 'q'},
             {resolver: 'r', from: 'self'}, {service: 's', from: 'self'}]";
const STORAGE: &str = "capabilities: [{storage: 'data', from: '#disk', backing_dir: 'files',
    subdir: 'x/y', storage_id: 'static_instance_id_or_moniker'}]";

/// Manifests by the fragment of their URL.
struct System(Vec<(&'static str, Manifest)>);

fn manifest(body: &str) -> Manifest {
    let source = Source::new("test.cml", format!("{{{body}}}"));
    let manifest = cerise_cmlc::parse([source], |_| Ok(None)).unwrap_or_else(|e| panic!("{e}"));
    assert_eq!(Manifest::from_compiled(&manifest.to_compiled().unwrap()).unwrap(), manifest);
    manifest
}

impl System {
    fn new(root: &str, user: &str) -> Self {
        let root = manifest(&format!("{USER_AND_DISK}, {root}"));
        Self(vec![("meta/root.cm", root), ("user", manifest(user)), ("disk", manifest(DISK))])
    }

    fn with(mut self, fragment: &'static str, body: &str) -> Self {
        self.0.push((fragment, manifest(body)));
        self
    }

    fn load(&self, url: &Url) -> Result<Manifest, &'static str> {
        let found = self.0.iter().find(|(fragment, _)| url.fragment() == Some(fragment));
        found.map(|(_, manifest)| manifest.clone()).ok_or("no such manifest")
    }

    fn check(&self) -> Result<Vec<String>, CheckError<&'static str>> {
        let broken = cerise_realm::check(Builtin::ROOT_URL.parse().unwrap(), |url| self.load(url))?;
        Ok(broken.iter().map(|broken| broken.route.to_string()).collect())
    }

    /// Routes the first use of `moniker`, resolving only what the walk asks for.
    fn route(&self, moniker: &str) -> (Tree, Route) {
        let mut tree = Tree::new(Builtin::ROOT_URL.parse().unwrap());
        let resolve = |tree: &mut Tree, id: InstanceId| {
            tree.resolve(id, self.load(tree[id].url()).unwrap()).unwrap();
        };
        let mut user = Tree::ROOT;
        resolve(&mut tree, user);
        for name in moniker.split('/') {
            user = tree.child(user, &name.parse().unwrap()).unwrap();
            resolve(&mut tree, user);
        }
        loop {
            match tree.route(user, &tree[user].manifest().unwrap().uses[0]) {
                Ok(route) => return (tree, route),
                Err(RouteError::Unresolved(id)) => resolve(&mut tree, id),
                Err(broken) => panic!("{broken}"),
            }
        }
    }
}

#[test]
fn a_protocol_is_followed_through_its_new_names() {
    let offer = "offer: [{protocol: 'q', from: '#disk', to: '#user', as: 'r'}]";
    let (tree, route) = System::new(offer, "use: [{protocol: 'r'}]").route("user");
    let instance = tree.find(&"/disk".parse().unwrap()).unwrap();
    assert_eq!(route.provider, Provider::Component { instance, path: "/svc/p".parse().unwrap() });
}

#[test]
fn subdirs_join_from_provider_to_user() {
    let offer = "offer: [{directory: 'files', from: '#disk', to: '#user', subdir: 'b'}]";
    let user = "use: [{directory: 'files', path: '/f', rights: ['r*'], subdir: 'c'}]";
    let (_, route) = System::new(offer, user).route("user");
    assert_eq!(route.subdirs.iter().map(|s| s.as_str()).collect::<Vec<_>>(), ["a", "b", "c"]);
}

#[test]
fn each_user_of_a_storage_has_a_folder_outside_the_others() {
    let root = format!("{STORAGE}, offer: [{{storage: 'data', from: 'self', to: '#user'}}]");
    let used = "use: [{storage: 'data', path: '/data'}]";
    let user = format!(
        "{used}, children: [{{name: 'data', url: '#inner'}}],
         offer: [{{storage: 'data', from: 'parent', to: '#data'}}]"
    );
    let system = System::new(&root, &user).with("inner", used);
    let folder = |moniker| system.route(moniker).1.storage.unwrap().folder.join("/");
    assert_eq!(folder("user"), "x/y/user:0/data");
    assert_eq!(folder("user/data"), "x/y/user:0/children/data:0/data");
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
        let broken = System::new(&format!("offer: [{offer}]"), user).check().unwrap();
        assert!(matches!(&broken[..], [chain] if chain.contains(expected)), "{broken:?}");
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
fn a_scheme_needs_a_resolver_in_the_childs_environment() {
    let system = |environment: &str| {
        let root = format!(
            "children: [{{name: 'disk', url: '#disk'}}, {{name: 'app', url: 'tape://x#app', {environment}}}],
             environments: [{{name: 'e', resolvers: [{{resolver: 'r', from: '#disk', scheme: 'tape'}}]}}]"
        );
        System(Vec::new()).with("meta/root.cm", &root).with("disk", DISK).with("app", PROGRAM)
    };
    assert!(system("environment: '#e'").check().unwrap().is_empty());
    let refusal = system("").check().unwrap_err().to_string();
    assert!(refusal.contains("no resolver for the scheme tape"), "{refusal}");
}

#[test]
fn a_component_that_contains_itself_is_refused() {
    let system = System::new("", "children: [{name: 'again', url: '#user'}]");
    assert!(system.check().unwrap_err().to_string().contains("does one contain itself?"));
}

proptest! {
    #![proptest_config(cerise_test_support::seeded(512))]

    #[test]
    fn a_damaged_manifest_is_refused_or_valid(at: prop::sample::Index, byte: u8) {
        let mut compiled = manifest(DISK).to_compiled().unwrap();
        *at.get_mut(&mut compiled) = byte;
        if let Ok(read) = Manifest::from_compiled(&compiled) {
            prop_assert_eq!(Manifest::from_compiled(&read.to_compiled().unwrap()).unwrap(), read);
        }
    }
}
