//! The same work at one size and at ten times that.

use std::fs;
use std::path::PathBuf;

use anyhow::{Result, anyhow};
use cerise_device::Device;
use cerise_fidl_pkg::fuchsia_space::ManagerMarker;
use cerise_fidl_sys2::fuchsia_sys2::{OpenDirType, RealmQueryMarker};

use crate::lab::{Lab, MEMORY_MIB, PRODUCT, seconds_of};
use crate::report::Samples;

const PACKAGES: u64 = 50;
const BLOBS_PER_PACKAGE: u64 = 20;
/// Makes 42 MiB in all.
const BLOB_BYTES: usize = 44_040;
const STEPS: [&str; 7] = [
    "Build",
    "Publish",
    "Publish with patches",
    "Boot",
    "Install, every blob new",
    "Install, every blob patched",
    "Collect one release",
];

pub fn measure(runs: u8) -> Result<()> {
    let [mut small, mut large] = <[[Samples; STEPS.len()]; 2]>::default();
    for run in 1..=runs {
        eprintln!("Growth, run {run} of {runs}");
        for (samples, packages) in [(&mut small, PACKAGES), (&mut large, 10 * PACKAGES)] {
            samples.iter_mut().zip(run_once(packages)?).for_each(|(step, it)| step.push(it));
        }
    }
    println!(
        "{:34}{:34}{:34}Growth",
        "Seconds", "42 MiB, 1,000 blobs, 50 packages", "Ten times that"
    );
    for ((name, small), large) in STEPS.iter().zip(small).zip(large) {
        println!("{name:34}{small:34}{large:34}×{:.1}", large.median() / small.median());
    }
    Ok(())
}

/// The seconds of each of [`STEPS`].
fn run_once(packages: u64) -> Result<[f64; STEPS.len()]> {
    let lab = Lab::new()?;
    lab.build("bare", PRODUCT, &[])?;
    let payload = write_payload(&lab, packages, 1)?;
    let build = seconds_of(|| lab.build("first", PRODUCT, &payload))?;
    let publish = seconds_of(|| lab.publish("first", "repo"))?;
    let boot = lab.boot("first", MEMORY_MIB)?.ready_s;

    let device = lab.boot("bare", MEMORY_MIB)?;
    let install = lab.install(&device, "repo")?.seconds;
    lab.build("second", PRODUCT, &write_payload(&lab, packages, 2)?)?;
    let publish_patches = seconds_of(|| lab.publish("second", "repo"))?;
    let install_patches = lab.install(&device, "repo")?.seconds;
    let collect = seconds_of(|| device.target.converse(collect_garbage)?)?;
    Ok([build, publish, publish_patches, boot, install, install_patches, collect])
}

async fn collect_garbage(device: &Device) -> Result<()> {
    let (exposed, server) = cerise_fidl::create_proxy()?;
    let query = device.connect::<RealmQueryMarker>()?;
    let opened = query.open_directory("/bootstrap/pkg-cache", OpenDirType::ExposedDir, server);
    opened.await?.map_err(|cause| anyhow!("cannot reach the package cache: {cause:?}"))?;
    let manager = cerise_vfs::client::connect::<ManagerMarker>(&exposed, "fuchsia.space.Manager")?;
    manager.gc().await?.map_err(|cause| anyhow!("cannot collect: {cause:?}"))
}

/// Random files. Each revision alters one byte in every hundred.
fn write_payload(lab: &Lab, packages: u64, revision: u8) -> Result<Vec<(String, PathBuf)>> {
    let mut bytes = vec![0; BLOB_BYTES];
    let write_package = |package| {
        let name = format!("package-{package}");
        let folder = lab.path("payload").join(&name);
        fs::create_dir_all(&folder)?;
        for blob in 0..BLOBS_PER_PACKAGE {
            fastrand::Rng::with_seed(package * BLOBS_PER_PACKAGE + blob).fill(&mut bytes);
            bytes.iter_mut().step_by(100).for_each(|byte| *byte ^= revision);
            fs::write(folder.join(format!("file-{blob}")), &bytes)?;
        }
        Ok((name, folder))
    };
    (0..packages).map(write_package).collect()
}
