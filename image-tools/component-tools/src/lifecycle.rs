//! Creates, starts, stops, reloads and destroys instances.

use std::str::FromStr;

use anyhow::{Context, Result, anyhow, bail, ensure};
use cerise_config::{Key, Values};
use cerise_fidl_component::fuchsia_component_decl::{Child, ChildRef, CollectionRef, StartupMode};
use cerise_fidl_realm::fuchsia_component::CreateChildArgs;
use cerise_fidl_sys2::{
    ChildLocation, CreateError, DestroyError, GetDeclarationError, ResolveError, StartError,
};
use cerise_realm::{ChildName, Moniker, Url, wire};
use cerise_source::Source;

use crate::instances::{no_instance, read_manifest};
use crate::{Progress, Tools, internal};

/// Were one of these to stop, nobody would be left to start it again.
const LINK: [&str; 3] = ["/bootstrap/pci", "/bootstrap/virtio-console", "/core/remote-control"];
const RESOLVE_HINT: &str = "check the URL's form; and for a package that the device lacks, that it is \
    published, that `cerise serve` runs, and that `cerise repo add` has registered it";

/// A member of a collection, yet to be created.
pub struct NewInstance {
    moniker: Moniker,
    url: Url,
    settings: Vec<Setting>,
}

/// `KEY=VALUE`, where the value is JSON.
#[derive(Clone)]
pub struct Setting(Key, String);

/// A dynamic instance's place.
struct Member {
    parent: Moniker,
    collection: String,
    name: String,
}

impl FromStr for Setting {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (key, value) = text.split_once('=').ok_or("give KEY=VALUE")?;
        Ok(Self(key.parse::<Key>().map_err(|cause| cause.to_string())?, value.into()))
    }
}

impl NewInstance {
    /// `name` replaces the last name in `moniker`.
    pub fn new(
        moniker: &str,
        name: Option<&str>,
        url: &str,
        settings: Vec<Setting>,
    ) -> Result<Self> {
        let moniker: Moniker =
            moniker.parse().with_context(|| format!("{moniker:?} is no moniker"))?;
        let member = Member::of(&moniker)?;
        let name = name.unwrap_or(&member.name);
        let child = ChildName::new(Some(&member.collection), name)
            .with_context(|| format!("{name:?} is no name"))?;
        let url = url.parse::<Url>().ok().filter(|url| url.scheme().is_some()).with_context(|| {
            format!("{url:?} is not an absolute URL, such as fuchsia-pkg://fuchsia.com/PACKAGE#meta/NAME.cm")
        })?;
        Ok(Self { moniker: member.parent.child(&child)?, url, settings })
    }
}

impl Member {
    fn of(moniker: &Moniker) -> Result<Self> {
        let member = moniker.split_last().and_then(|(last, parent)| {
            Some(Self {
                parent,
                collection: last.collection()?.to_string(),
                name: last.name().into(),
            })
        });
        member.with_context(|| {
            format!("{moniker} is not a dynamic instance, whose moniker is like /core/ffx-laboratory:NAME")
        })
    }

    fn no_collection(&self) -> anyhow::Error {
        anyhow!("{} has no collection {}", self.parent, self.collection)
    }
}

/// Each gives the moniker of the instance that it acted on.
impl Tools {
    pub async fn create(&self, new: &NewInstance, progress: Progress<'_>) -> Result<Moniker> {
        let child = self.declare(new, progress).await?;
        ensure!(
            self.add(&new.moniker, &child).await?,
            "the instance {} already exists",
            new.moniker
        );
        Ok(new.moniker.clone())
    }

    pub async fn run(
        &self,
        new: &NewInstance,
        may_recreate: bool,
        progress: Progress<'_>,
    ) -> Result<Moniker> {
        let (moniker, child) = (&new.moniker, self.declare(new, progress).await?);
        if !self.add(moniker, &child).await? {
            let taken = format!("the instance {moniker} already exists");
            ensure!(
                may_recreate,
                "{taken}; replace it with --recreate, or run another with --name"
            );
            progress("Component instance already exists. Destroying...");
            self.remove(moniker).await?;
            progress("Recreating component instance...");
            ensure!(self.add(moniker, &child).await?, taken);
        }
        progress("Starting component instance...");
        self.launch(moniker).await
    }

    pub async fn destroy(&self, query: &str, progress: Progress<'_>) -> Result<Moniker> {
        let moniker = self.announce(query, progress).await?;
        Member::of(&moniker)?;
        progress("Destroying component instance...");
        self.remove(&moniker).await.map(|()| moniker)
    }

    pub async fn start(&self, query: &str, progress: Progress<'_>) -> Result<Moniker> {
        let moniker = self.announce(query, progress).await?;
        progress("Starting component instance...");
        self.launch(&moniker).await
    }

    pub async fn resolve_only(&self, query: &str, progress: Progress<'_>) -> Result<Moniker> {
        let moniker = self.announce(query, progress).await?;
        progress("Resolving component instance...");
        self.resolve(&moniker).await.map(|()| moniker)
    }

    pub async fn stop(
        &self,
        query: &str,
        is_recursive: bool,
        progress: Progress<'_>,
    ) -> Result<Moniker> {
        let moniker = self.announce(query, progress).await?;
        spare_the_link(&moniker, is_recursive)?;
        progress("Stopping component instance...");
        let mut order = vec![moniker.clone()];
        if is_recursive {
            let below = self.instances().await?.into_iter().map(|instance| instance.moniker);
            // A parent goes first, or its program could start its children again.
            order = below.filter(|it| it.relative_to(&moniker).is_some()).collect();
        }
        for member in order {
            match self.lifecycle.stop_instance(&member.to_string()).await? {
                // A dynamic child has gone with its parent.
                Err(cerise_fidl_sys2::StopError::InstanceNotFound) if member != moniker => {}
                stopped => stopped.map_err(internal)?,
            }
        }
        Ok(moniker)
    }

    pub async fn reload(&self, query: &str, progress: Progress<'_>) -> Result<Moniker> {
        let moniker = self.announce(query, progress).await?;
        spare_the_link(&moniker, true)?;
        progress("Unresolving component instance...");
        self.lifecycle.unresolve_instance(&moniker.to_string()).await?.map_err(internal)?;
        progress("Resolving component instance...");
        self.resolve(&moniker).await?;
        progress("Starting component instance...");
        self.launch(&moniker).await
    }

    pub(crate) async fn resolve(&self, moniker: &Moniker) -> Result<()> {
        let cause = match self.lifecycle.resolve_instance(&moniker.to_string()).await? {
            Ok(()) => return Ok(()),
            Err(ResolveError::InstanceNotFound) => bail!(no_instance(moniker)),
            Err(ResolveError::PackageNotFound) => "its package was not found",
            Err(ResolveError::ManifestNotFound) => "its package has no such manifest",
            Err(_) => "`cerise log dump` says why",
        };
        bail!("{moniker} could not be resolved (InstanceCannotResolve): {cause}\n{RESOLVE_HINT}")
    }

    async fn announce(&self, query: &str, progress: Progress<'_>) -> Result<Moniker> {
        let moniker = self.find(query).await?.moniker;
        progress(&format!("Moniker: {moniker}"));
        Ok(moniker)
    }

    async fn launch(&self, moniker: &Moniker) -> Result<Moniker> {
        self.resolve(moniker).await?;
        match self
            .lifecycle
            .start_instance(&moniker.to_string(), cerise_fidl::create_endpoints()?.1)
            .await?
        {
            Ok(()) => Ok(moniker.clone()),
            Err(StartError::InstanceNotFound) => bail!(no_instance(moniker)),
            Err(StartError::PolicyError) => {
                bail!("{moniker} asks for a power that only a static component may have")
            }
            Err(error) => Err(internal(error).context(format!("{moniker} cannot start"))),
        }
    }

    /// Whatever is wrong with the settings shows here, before anything has changed.
    async fn declare(&self, new: &NewInstance, progress: Progress<'_>) -> Result<Child> {
        progress(&format!("URL: {}", new.url));
        progress(&format!("Moniker: {}", new.moniker));
        progress("Creating component instance...");
        let member = Member::of(&new.moniker)?;
        let values =
            if new.settings.is_empty() { None } else { Some(self.values(new, &member).await?) };
        Ok(Child {
            name: Some(member.name),
            url: Some(new.url.to_string()),
            startup: Some(StartupMode::Lazy),
            config_overrides: values.as_ref().map(wire::values_to_decl),
            ..Child::default()
        })
    }

    async fn values(
        &self,
        NewInstance { url, settings, .. }: &NewInstance,
        member: &Member,
    ) -> Result<Values> {
        self.resolve(&member.parent).await?;
        let location = ChildLocation::Collection(member.collection.clone());
        let pieces = self
            .query
            .resolve_declaration(&member.parent.to_string(), &location, url.as_str())
            .await?;
        let pieces = pieces.map_err(|error| match error {
            GetDeclarationError::BadChildLocation => member.no_collection(),
            _ => anyhow!("{url} could not be resolved (InstanceCannotResolve)\n{RESOLVE_HINT}"),
        })?;
        let fields = read_manifest(pieces).await?.config.fields;
        let value = |Setting(key, text): &Setting| {
            let field = fields
                .get(key)
                .with_context(|| format!("{url} has no configuration field {key}"))?;
            ensure!(field.is_mutable_by_parent, "the field {key} lacks `mutability: [\"parent\"]`");
            let value = cerise_cmlc::parse_value(
                Source::new(format!("--config {key}"), text),
                field.value_type,
            );
            let value = value
                .map_err(|cause| anyhow!("{}", cause.to_string().trim_start_matches("error: ")))?;
            Ok((key.clone(), value))
        };
        settings.iter().map(value).collect()
    }

    /// `false` if the moniker is taken.
    async fn add(&self, moniker: &Moniker, child: &Child) -> Result<bool> {
        let member = Member::of(moniker)?;
        let (parent, collection) =
            (member.parent.to_string(), CollectionRef { name: member.collection.clone() });
        match self
            .lifecycle
            .create_instance(&parent, &collection, child, CreateChildArgs::default())
            .await?
        {
            Ok(()) => Ok(true),
            Err(CreateError::InstanceAlreadyExists) => Ok(false),
            Err(CreateError::CollectionNotFound) => Err(member.no_collection()),
            Err(CreateError::InstanceNotFound) => bail!(no_instance(parent)),
            Err(error) => Err(internal(error).context(format!("cannot create {moniker}"))),
        }
    }

    async fn remove(&self, moniker: &Moniker) -> Result<()> {
        let Member { parent, collection, name } = Member::of(moniker)?;
        let child = ChildRef { name, collection: Some(collection) };
        match self.lifecycle.destroy_instance(&parent.to_string(), &child).await? {
            Err(DestroyError::InstanceNotFound) => bail!(no_instance(moniker)),
            destroyed => destroyed.map_err(internal),
        }
    }
}

fn spare_the_link(moniker: &Moniker, is_recursive: bool) -> Result<()> {
    for part in LINK {
        let below = part.parse::<Moniker>()?.relative_to(moniker);
        let is_hit = below.is_some_and(|below| is_recursive || below.names().is_empty());
        ensure!(
            !is_hit,
            "that would stop {part}, through which this command works; use `cerise reboot`"
        );
    }
    Ok(())
}
