//! Starts a component, and gathers all that its runner needs.

use alloc::rc::Rc;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use cerise_config::Config;
use cerise_fidl_io::Flags;
use cerise_fidl_realm::fuchsia_component::StartChildArgs;
use cerise_fidl_realm::fuchsia_test_breakpoints::EventType as Step;
use cerise_processargs::Purpose;
use cerise_realm::{Builtin, ConfigureError, EventKind, Path, Provider, RouteError, Use};
use cerise_vfs::{client, path};
use cerise_zx::{Channel, Status};

use crate::program::{Program, StartInfo};
use crate::{Component, Ending, Package, Run, StartError};

const PACKAGE_PATH: &str = "/pkg";

impl Component {
    /// Gives its current run, beginning one if there is none, and waits for [`Run::launched`].
    pub async fn start(self: &Rc<Self>, reason: &str) -> Result<Rc<Run>, Rc<StartError>> {
        let run = self.ensure_run(|| reason.into()).await?;
        run.launched().await.map(|()| run)
    }

    /// Begins a new run, and does not wait for [`Run::launched`]. On error nothing has started.
    pub async fn start_with(
        self: &Rc<Self>,
        reason: &str,
        arguments: StartChildArgs,
    ) -> Result<Rc<Run>, StartError> {
        self.resolve().await?;
        self.wait_while_closing().await;
        if self.run().is_some() {
            return Err(StartError::AlreadyStarted);
        }
        self.check_arguments(&arguments)?;
        self.begin_run(reason.into(), arguments)
    }

    /// For a start that nobody waits for.
    pub(crate) fn start_unasked(self: &Rc<Self>, reason: &str) {
        if self.run().is_none() {
            match self.begin_run(reason.into(), StartChildArgs::default()) {
                Ok(_) | Err(StartError::Held) => {}
                Err(cause) => self.judge(&Ending::NotStarted(Rc::new(cause)), false),
            }
        }
    }

    /// Hands `channel` to its program, starting that if need be. A failure is told on `channel`.
    pub async fn open_outgoing(
        self: &Rc<Self>,
        user: &Self,
        path: &str,
        flags: Flags,
        channel: Channel,
    ) {
        match self.ensure_run(|| alloc::format!("{} opened {path}", user.moniker)).await {
            // If the program has closed its directory, that closes `channel`.
            Ok(run) => _ = client::open(&run.outgoing, path, flags, channel),
            Err(_) => cerise_fidl::close_with_epitaph(channel, Status::UNAVAILABLE),
        }
    }

    pub(crate) async fn ensure_run(
        self: &Rc<Self>,
        reason: impl FnOnce() -> String,
    ) -> Result<Rc<Run>, StartError> {
        self.wait_while_closing().await;
        self.run().map_or_else(|| self.begin_run(reason(), StartChildArgs::default()), Ok)
    }

    /// Whoever comes while a run is ending gets the next one.
    async fn wait_while_closing(&self) {
        self.state.wait_until(|state| state.run.as_ref().is_none_or(|run| !run.is_closing())).await;
    }

    /// The values that a run would get now. `None` if it has no configuration.
    pub async fn configure(self: &Rc<Self>) -> Result<Option<Config>, StartError> {
        loop {
            let resolution = self.resolve().await?;
            let (packaged, overrides) =
                (resolution.packaged_values.as_deref(), &resolution.overrides);
            let config = self.manager.tree().configure(self.id, packaged, overrides);
            match config {
                Err(ConfigureError::Route(RouteError::Unresolved(id))) => {
                    self.manager.resolve_on_route(id).await?;
                }
                config => return Ok(config?),
            }
        }
    }

    pub(super) fn check_arguments(&self, arguments: &StartChildArgs) -> Result<(), StartError> {
        let mut numbers = arguments.numbered_handles.iter().flatten().map(|it| it.id);
        if let Some(number) = numbers.find(|&number| is_reserved(number)) {
            return Err(StartError::HandleNumber(number));
        }
        let manifest = self.manifest().unwrap_or_default();
        let mut taken: Vec<&str> = manifest.uses.iter().filter_map(Use::mount_point).collect();
        taken.push(PACKAGE_PATH);
        for entry in arguments.namespace_entries.iter().flatten() {
            let path = entry.path.as_deref().unwrap_or_default();
            let overlaps = |other: &&str| is_within(path, other) || is_within(other, path);
            if entry.directory.is_none()
                || path.parse::<Path>().is_err()
                || taken.iter().any(overlaps)
            {
                return Err(StartError::NamespaceEntry(path.into()));
            }
            taken.push(path);
        }
        Ok(())
    }

    /// `None` if it has no program.
    pub(super) async fn launch(
        self: &Rc<Self>,
        run: &Rc<Run>,
        outgoing: Channel,
        arguments: StartChildArgs,
    ) -> Result<Option<Program>, StartError> {
        let resolution = self.resolve().await?;
        if self.asks_to_be_critical() {
            self.require_privilege("on_terminate: \"reboot\"")?;
        }
        let runner = self.manager.route(&|tree| tree.route_runner(self.id)).await?;
        let config = self.configure().await?.map(|config| run.config.get_or_init(|| config));
        let manifest = self.manifest().ok_or(StartError::Held)?;
        self.pause(Step::BeforeStartInstance).await;
        run.progress.update(|progress| progress.is_announced = true);
        self.announce(EventKind::Started);
        let (Some(runner), Some(program)) = (runner, &manifest.program) else { return Ok(None) };

        let is_elf = runner.provider == Provider::Builtin(Builtin::ElfRunner);
        // A program of BOOTFS has no need of the rest, but another runner must read it from there.
        let has_package = !(is_elf && matches!(resolution.package, Package::Bootfs(_)));
        let mut namespace = self.namespace(has_package.then_some(&resolution.package))?;
        let extra = arguments.namespace_entries.into_iter().flatten();
        namespace.extend(extra.filter_map(|it| Some((it.path?, it.directory?.into_channel()))));
        let info = StartInfo {
            run,
            resolution: &resolution,
            program,
            namespace,
            outgoing,
            handles: arguments.numbered_handles.unwrap_or_default(),
            arguments: arguments.arguments.unwrap_or_default(),
            job: arguments.job,
            config: config.map(Config::encode),
        };
        Ok(Some(if is_elf {
            self.run_elf(info).await?
        } else {
            self.run_with(&runner, info).await?
        }))
    }

    /// What its program would find at each mount point.
    pub fn namespace(
        self: &Rc<Self>,
        package: Option<&Package>,
    ) -> Result<Vec<(String, Channel)>, Status> {
        let mut entries = self.mount_uses()?;
        if let Some(package) = package.filter(|package| !matches!(package, Package::None)) {
            let (client, server) = Channel::create()?;
            package.open(&self.connections.server(), path::HERE, Flags::READ_EXECUTE, server)?;
            entries.push((PACKAGE_PATH.to_string(), client));
        }
        Ok(entries)
    }
}

/// Whether a handle of this number would stand in for one that the runner gives.
fn is_reserved(number: u32) -> bool {
    let is_directory = number as u8 == Purpose::Directory(String::new()).number() as u8;
    let purpose = Purpose::from_number(number);
    is_directory || !matches!(purpose, Purpose::Stdout | Purpose::Stderr | Purpose::Numbered(_))
}

fn is_within(inner: &str, outer: &str) -> bool {
    let rest = inner.strip_prefix(outer.trim_end_matches('/'));
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}
