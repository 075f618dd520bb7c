//! A system in which each component's URL is `#NAME`.

use cerise_fidl_component::fuchsia_component_decl as decl;
use cerise_realm::{
    Builtin, CheckError, CreateError, InstanceId, Manifest, Provider, Resolved, Route, RouteError,
    Tree,
};
use cerise_source::Source;

pub const PROGRAM: &str = "program: {runner: 'elf', binary: 'bin/p'}";
const USER_AND_DISK: &str =
    "children: [{name: 'user', url: '#user'}, {name: 'disk', url: '#disk'}]";
pub const DISK: &str = "program: {runner: 'elf', binary: 'bin/disk', args: ['-v']},
    capabilities: [{directory: 'files', path: '/out', rights: ['rw*']}, {protocol: 'p'},
                   {resolver: 'r', path: '/svc/r'}, {service: 's'}, {runner: 'lisp', path: '/lisp'}],
    expose: [{directory: 'files', from: 'self', subdir: 'a'}, {protocol: 'p', from: 'self', as: 'q'},
             {resolver: 'r', from: 'self'}, {service: 's', from: 'self'}, {runner: 'lisp', from: 'self'}]";

/// Manifests by the fragment of their URL, and the tree that they make.
pub struct System {
    manifests: Vec<(&'static str, Manifest)>,
    pub tree: Tree,
}

/// Every manifest of these tests also shows that the compiled form loses nothing.
pub fn manifest(body: &str) -> Manifest {
    let source = Source::new("test.cml", format!("{{{body}}}"));
    let manifest = cerise_cmlc::parse([source], |_| Ok(None)).unwrap_or_else(|e| panic!("{e}"));
    assert_eq!(Manifest::from_compiled(&manifest.to_compiled().unwrap()).unwrap(), manifest);
    manifest
}

pub fn empty_tree() -> Tree {
    Tree::new(Builtin::ROOT_URL.parse().unwrap())
}

pub fn child(name: &str, url: &str) -> decl::Child {
    let (name, url) = (Some(name.into()), Some(url.into()));
    decl::Child { name, url, startup: Some(decl::StartupMode::Lazy), ..Default::default() }
}

impl System {
    pub fn of(root: &str) -> Self {
        Self { manifests: Vec::new(), tree: empty_tree() }
            .with("meta/root.cm", root)
            .with("disk", DISK)
    }

    /// The root has the children `user` and `disk`.
    pub fn new(root: &str, user: &str) -> Self {
        Self::of(&format!("{USER_AND_DISK}, {root}")).with("user", user)
    }

    pub fn with(mut self, fragment: &'static str, body: &str) -> Self {
        self.manifests.insert(0, (fragment, manifest(body)));
        self
    }

    fn load(&self, fragment: Option<&str>) -> Option<Manifest> {
        self.manifests.iter().find(|(known, _)| fragment == Some(known)).map(|(_, it)| it.clone())
    }

    /// Each finding as `Severity: chain`. A component without a manifest is out of the check's sight.
    pub fn check(&self) -> Result<Vec<String>, CheckError<&'static str>> {
        let findings = cerise_realm::check(empty_tree(), |location| {
            Ok(self.load(location.fragment).map(|manifest| Resolved { manifest, values: None }))
        })?;
        Ok(findings.iter().map(|it| format!("{:?}: {}", it.severity, it.route)).collect())
    }

    #[track_caller]
    pub fn assert_broken(&self, words: &str) {
        let findings = self.check().unwrap();
        assert!(matches!(&findings[..], [only] if only.contains(words)), "{findings:#?}");
    }

    /// Resolves the instance and those above it.
    pub fn id(&mut self, moniker: &str) -> InstanceId {
        let mut id = self.resolved(Tree::ROOT);
        for name in moniker.split_terminator('/') {
            id = self.resolved(self.tree.child(id, &name.parse().unwrap()).unwrap());
        }
        id
    }

    fn resolved(&mut self, id: InstanceId) -> InstanceId {
        self.tree.resolve(id, self.load(self.tree[id].url().fragment()).unwrap()).unwrap();
        id
    }

    /// Resolves only what the walk asks for.
    pub fn follow<T>(
        &mut self,
        walk: impl Fn(&Tree) -> Result<T, RouteError>,
    ) -> Result<T, String> {
        loop {
            match walk(&self.tree) {
                Err(RouteError::Unresolved(id)) => drop(self.resolved(id)),
                result => return result.map_err(|broken| broken.to_string()),
            }
        }
    }

    /// Routes the first use of `moniker`.
    pub fn route(&mut self, moniker: &str) -> Result<Route, String> {
        let user = self.id(moniker);
        self.follow(|tree| tree.route(user, &tree[user].manifest().unwrap().uses[0]))
    }

    pub fn provider(&mut self, moniker: &str) -> Provider {
        self.route(moniker).unwrap().provider
    }

    pub fn served(&mut self, moniker: &str, path: &str) -> Provider {
        Provider::Component { instance: self.id(moniker), path: path.parse().unwrap() }
    }

    /// Adds a member, `collection:name`, to the root.
    pub fn create(
        &mut self,
        member: &str,
        url: &str,
        offers: Vec<decl::Offer>,
    ) -> Result<InstanceId, CreateError> {
        let ((collection, name), root) = (member.split_once(':').unwrap(), self.id(""));
        self.tree.create_child(root, collection, child(name, url), offers)
    }
}
