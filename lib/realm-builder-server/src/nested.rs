//! Puts a realm under a component manager of its own, which passes its routes through.
//!
//! That manager reads its root from its own package. So it is given a package with one more file: a
//! root that registers the builder's resolver and runner, and has the realm as its child.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use cerise_component::Namespace;
use cerise_fidl::{ClientEnd, create_endpoints};
use cerise_fidl_component::fuchsia_component_resolution::ResolverMarker;
use cerise_fidl_io::{DirectoryMarker, Flags};
use cerise_realm::{
    Capability, Child, ChildName, Delivery, ElfProgram, Environment, Expose, Extends, Kind, Link,
    Manifest, Offer, ProgramValue, Provision, Registration, Rights, Source, Startup, Storage,
    StorageId, Target, Use,
};
use cerise_vfs::{BytesFile, Node as File, PseudoDirectory, client};
use cerise_zx::Status;

use crate::draft::Node;
use crate::package::Package;
use crate::refusal::{Code, Refusal, Result, refusal};
use crate::routes::{add_once, provide};
use crate::{RUNNER, SCHEME, runner_protocol};

/// Follows a component's URL to name the component itself, and not its manager.
pub(crate) const INNER: &str = "inner";
const ROOT_PATH: &str = "meta/root.cm";
const REALM: &str = "realm";
const ENVIRONMENT: &str = "realm-env";

pub(crate) struct NestedManager {
    manifest: Manifest,
    binary: String,
    package: Package,
}

pub(crate) struct Wrapped {
    pub manager: Manifest,
    /// Compiled.
    pub root: Vec<u8>,
}

impl NestedManager {
    /// In the test's package, or else in the builder's.
    pub async fn find(test: &Package, own: &Namespace, url: &str) -> Result<Self> {
        let (mut package, mut manifest) = (test.clone(), test.read_manifest(url).await);
        if manifest.is_err()
            && let Ok(own) = own.open_directory("/pkg", Flags::READ_EXECUTE).map(Package)
            && let Ok(found) = own.read_manifest(url).await
        {
            (package, manifest) = (own, Ok(found));
        }
        let manifest = manifest?;
        let program = manifest.program.as_ref().and_then(|it| ElfProgram::try_from(it).ok());
        let no_manager =
            || refusal(Code::InvalidComponentDecl, format_args!("{url} has no binary"));
        Ok(Self { binary: program.ok_or_else(no_manager)?.binary.into(), manifest, package })
    }

    pub fn wrap(&self, node: &Node, url: &str) -> Result<Wrapped> {
        let (mut manager, mut root) = (self.manifest.clone(), root(url)?);
        let arguments = ProgramValue::List([format!("#{ROOT_PATH}")].into());
        manager
            .program
            .iter_mut()
            .for_each(|it| _ = it.info.insert("args".into(), arguments.clone()));
        for protocol in [ResolverMarker::PROTOCOL_NAME, &runner_protocol()] {
            import(&mut manager, &Link::new(Kind::Protocol, protocol.parse()?, Source::Parent))?;
        }
        let realm = &node.manifest;
        let offered = realm.offers.iter().map(|offer| &offer.link);
        for link in realm.uses.iter().map(|used| &used.link).chain(offered) {
            if link.from == Source::Parent {
                import(&mut manager, link)?;
                offer(&mut root, link)?;
            }
        }
        realm.exposed().try_for_each(|expose| export(&mut manager, &mut root, expose))?;
        manager.validate()?;
        Ok(Wrapped { manager, root: root.to_compiled()? })
    }

    pub fn package_with(
        &self,
        root: Vec<u8>,
    ) -> core::result::Result<ClientEnd<DirectoryMarker>, Status> {
        let (package, binary) = (self.package.0.clone(), self.binary.clone());
        let open =
            move |_: &str, flags, channel| _ = client::open(&package, &binary, flags, channel);
        let files = PseudoDirectory::new();
        files.insert(&self.binary, File::forward(open))?;
        files.insert(ROOT_PATH, File::file(BytesFile::new(root)))?;
        let (directory, server) = create_endpoints::<DirectoryMarker>()?;
        cerise_vfs::serve(files, Flags::READ_EXECUTE, server.into_channel());
        Ok(directory)
    }
}

fn realm() -> Result<ChildName> {
    Ok(ChildName::new(None, REALM)?)
}

fn root(url: &str) -> Result<Manifest> {
    let imported =
        |kind, name: &str| Ok::<_, Refusal>(Link::new(kind, name.parse()?, Source::Parent));
    let resolver = |scheme: &str| {
        let link = imported(Kind::Resolver, ResolverMarker::PROTOCOL_NAME)?;
        Ok::<_, Refusal>(Registration { link, key: scheme.parse()? })
    };
    let environment = Environment {
        name: ENVIRONMENT.parse()?,
        extends: Extends::Realm,
        runners: [Registration { link: imported(Kind::Runner, RUNNER)?, key: RUNNER.parse()? }]
            .into(),
        resolvers: [resolver(SCHEME)?, resolver("fuchsia-pkg")?].into(),
        debug: Vec::new(),
        stop_timeout_ms: None,
    };
    let child = Child {
        startup: Startup::Eager,
        environment: Some(environment.name.clone()),
        ..Child::new(realm()?, format!("{url}/{INNER}").parse()?)
    };
    Ok(Manifest {
        children: [child].into(),
        environments: [environment].into(),
        ..Manifest::default()
    })
}

/// Has the manager use what the realm takes from its parent, at the path that gives it its name.
fn import(manager: &mut Manifest, wanted: &Link) -> Result {
    let Link { kind, name, .. } = wanted;
    let path = match kind {
        Kind::Protocol if is_built_in(wanted) => return Ok(()),
        Kind::EventStream => return Ok(()),
        Kind::Protocol | Kind::Service if wanted.dictionary.is_empty() => format!("/svc/{name}"),
        Kind::Directory | Kind::Storage if wanted.dictionary.is_empty() => format!("/{name}"),
        _ => return Err(impassable(wanted)),
    };
    let rights = (*kind == Kind::Directory).then(|| wanted.rights.unwrap_or(Rights::READ));
    match manager.uses.iter_mut().find(|used| used.link.name == *name) {
        Some(used) => used.link.rights = used.link.rights.zip(rights).map(|(old, new)| old | new),
        None => {
            let link = Link { rights, ..Link::new(*kind, name.clone(), Source::Parent) };
            manager.uses.push(Use::new(link, Some(path.parse()?)));
        }
    }
    Ok(())
}

/// The nested manager serves these itself, for its own tree.
fn is_built_in(link: &Link) -> bool {
    let name = link.name.as_str().strip_prefix("fuchsia.sys2.");
    matches!(name, Some("CrashIntrospect" | "EventSource" | "SystemController"))
}

fn offer(root: &mut Manifest, Link { kind, name, .. }: &Link) -> Result {
    if root.offers.iter().any(|offer| offer.target_name == *name) {
        return Ok(());
    }
    let mut from = Source::Parent;
    if *kind == Kind::Storage {
        // The manager's own storage is a plain directory to its tree.
        let storage = Storage::new(from, name.clone(), None, StorageId::StableIdOrMoniker);
        root.capabilities
            .push(Capability { name: name.clone(), provision: Provision::Storage(storage) });
        from = Source::This;
    }
    root.offers.push(Offer::new(Link::new(*kind, name.clone(), from), Target::Child(realm()?)));
    Ok(())
}

fn export(manager: &mut Manifest, root: &mut Manifest, expose: &Expose) -> Result {
    let (name, kind) = (&expose.target_name, expose.link.kind);
    let path = format!("/{name}").parse()?;
    let provision = match kind {
        Kind::Protocol => Provision::Protocol(path, Delivery::Immediate),
        Kind::Service => Provision::Service(path),
        Kind::Directory => Provision::Directory(path, expose.link.rights.unwrap_or(Rights::READ)),
        _ => return Err(impassable(&expose.link)),
    };
    provide(manager, name, provision);
    let link = Link::new(kind, name.clone(), Source::Child(realm()?));
    add_once(&mut root.exposes, Expose { link, ..expose.clone() });
    Ok(())
}

fn impassable(link: &Link) -> Refusal {
    refusal(Code::InvalidComponentDecl, format_args!("{link} cannot pass through a nested manager"))
}
