//! Runs the real updater against a mock paver and resolver, and holds it to the order of its steps.
#![cfg_attr(cerise_guest, no_std, no_main)]
#![allow(clippy::expect_used, clippy::indexing_slicing, clippy::panic, clippy::unwrap_used)]

extern crate alloc;

mod packages;
mod paver;

use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;

use cerise_component::Outgoing;
use cerise_fidl_hardware::fuchsia_hardware_power_statecontrol::{AdminRequest, AdminRequestStream};
use cerise_fidl_update::fuchsia_update_installer::{
    FailureReason, Initiator, InstallerMarker, MonitorMarker, MonitorOptions, Options, State,
};
use cerise_realm_builder::{Capability, RealmBuilder, RealmInstance, Ref};
use cerise_test::{Result, Startup};
use cerise_watch::Watched;

cerise_test::main! {
    cases: [
        it_flips_only_when_all_is_written_and_flushed,
        a_missing_package_writes_nothing,
        a_failed_write_never_flips,
    ],
}

const BOARD: &str = "mock-board";
const MOCKED: [&str; 8] = [
    "cerise.pkg.Fetcher",
    "cerise.pkg.Inventory",
    "cerise.trust.Releases",
    "fuchsia.hardware.power.statecontrol.Admin",
    "fuchsia.paver.Paver",
    "fuchsia.pkg.PackageCache",
    "fuchsia.pkg.RetainedPackages",
    "fuchsia.space.Manager",
];

/// What the mocks share.
#[derive(Default)]
struct Device {
    /// All that has changed something, in order.
    steps: Watched<Vec<String>>,
    /// The step that goes wrong.
    failing: &'static str,
}

impl Device {
    /// Whether it works.
    fn step(&self, step: impl Into<String>) -> bool {
        let step = step.into();
        self.steps.update(|steps| steps.push(step.clone()));
        step != self.failing
    }

    async fn serve_power(self: Rc<Self>, mut requests: AdminRequestStream) {
        while let Some(Ok(AdminRequest::Reboot { .. })) = requests.next().await {
            self.step("reboot");
        }
    }
}

/// Gives the realm, and why the attempt failed.
async fn update(
    test: &Startup,
    device: &Rc<Device>,
) -> Result<(RealmInstance, Option<FailureReason>)> {
    let (builder, device) = (RealmBuilder::new(&test.namespace).await?, device.clone());
    let updater = builder.add_child("updater", "system-updater#meta/system-updater.cm").await?;
    let mocks = builder.add_mock("device", move |mock| {
        let powered = device.clone();
        let outgoing =
            Outgoing::new().protocol(move |requests| powered.clone().serve_power(requests));
        mock.serve(packages::publish(paver::publish(outgoing, &device), &device))
    });
    builder.route(MOCKED.map(Capability::protocol_named), &mocks.await?, [&updater]).await?;
    let release: [(_, &[u8]); 3] =
        [("version", b"1"), ("board", BOARD.as_bytes()), ("epoch", b"0")];
    builder.add_files("build-info", &release, [&updater]).await?;
    builder.add_storage("data", [&updater]).await?;
    builder.route([Capability::protocol::<InstallerMarker>()], &updater, [&Ref::Parent]).await?;
    let realm = builder.build().await?;

    let (installer, (monitor, server)) =
        (realm.connect::<InstallerMarker>()?, cerise_fidl::create_proxy::<MonitorMarker>()?);
    let options = Options { initiator: Some(Initiator::User), should_write_recovery: None };
    installer
        .start_update(
            packages::UPDATE_URL,
            &options,
            server,
            &MonitorOptions { should_notify: Some(true) },
        )
        .await?;
    loop {
        let progress = monitor.get_next_progress().await?;
        if progress.state >= Some(State::Reboot) {
            return Ok((realm, progress.failure.map(|failure| failure.reason)));
        }
    }
}

const STEPS: [&str; 12] = [
    "mark B unbootable",
    "flush the record",
    "fetch update",
    "collect garbage",
    "fetch app",
    "fetch images",
    "sync the store",
    "write Kernel to B",
    "flush the images",
    "make B active",
    "flush the record",
    "reboot",
];

async fn it_flips_only_when_all_is_written_and_flushed(test: &Startup) -> Result<()> {
    let device = Rc::new(Device::default());
    let (realm, failure) = update(test, &device).await?;
    assert_eq!(failure, None);
    device.steps.wait_until(|steps| steps.last().is_some_and(|step| step == "reboot")).await;
    assert_eq!(device.steps.read(Vec::clone), STEPS);
    Ok(realm.destroy().await?)
}

async fn a_missing_package_writes_nothing(test: &Startup) -> Result<()> {
    fails_at(test, "fetch app", FailureReason::DownloadFailed, "sync the store").await
}

async fn a_failed_write_never_flips(test: &Startup) -> Result<()> {
    fails_at(test, "write Kernel to B", FailureReason::Internal, "make B active").await?;
    fails_at(test, "flush the images", FailureReason::Internal, "make B active").await
}

async fn fails_at(
    test: &Startup,
    failing: &'static str,
    reason: FailureReason,
    first_unreached: &str,
) -> Result<()> {
    let device = Rc::new(Device { failing, ..Device::default() });
    let (realm, failure) = update(test, &device).await?;
    realm.destroy().await?;
    assert_eq!(failure, Some(reason));
    let steps = device.steps.read(Vec::clone);
    let mut unreached = STEPS
        .into_iter()
        .skip_while(|step| *step != first_unreached)
        .filter(|step| *step != "flush the record");
    assert!(
        steps.iter().any(|step| step == failing)
            && !unreached.any(|it| steps.iter().any(|step| step == it)),
        "{steps:?}"
    );
    Ok(())
}
