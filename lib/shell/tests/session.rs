//! Sessions at the shell, against services that play a device.
#![cfg(test)]

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use cerise_component::Outgoing;
use cerise_device::{Device, PROMPT};
use cerise_fidl::Error;
use cerise_fidl_hardware::fuchsia_hardware_power_statecontrol::{AdminRequest, AdminRequestStream};
use cerise_fidl_pkg::cerise_pkg::{InventoryRequest, InventoryRequestStream, Origin, PackageInfo};
use cerise_fidl_pkg::fuchsia_pkg::BlobId;
use cerise_fidl_update::cerise_system::{
    Rollback, Slot, StatusRequest, StatusRequestStream, SystemStatus,
};
use cerise_fidl_update::fuchsia_update_installer::{
    Failure, FailureReason, InstallerRequest, InstallerRequestStream, MonitorRequest, Progress,
    RebootControllerRequest, State, UpdateResult,
};
use cerise_shell::Shell;
use cerise_vfs::{BytesFile, Flags, Node, PseudoDirectory};
use cerise_zx::{Status, block_on, spawn, timeout};

type Screen = Rc<RefCell<String>>;

/// What the shell shows for one line, between the echo and the next prompt.
fn answer(line: &str, update: UpdateResult) -> String {
    let screen = Screen::default();
    let (device, services) = Device::over_channel().unwrap();
    let power_screen = screen.clone();
    let outgoing = Outgoing::new()
        .protocol(serve_status)
        .protocol(serve_inventory)
        .protocol(move |stream| serve_installer(stream, update.clone()))
        .protocol(move |stream| serve_power(stream, power_screen.clone()));
    spawn(async { outgoing.serve(services).await.unwrap() });
    let session = async {
        let mut shell = Shell::start(device, |text| screen.borrow_mut().push_str(text)).await;
        assert!(screen.take().ends_with(PROMPT));
        shell.type_in(format!("{line}\r").as_bytes()).await;
    };
    block_on(timeout(Duration::from_secs(60), session)).unwrap();
    let shown = screen.take().replace("\r\n", "\n");
    shown.strip_prefix(&format!("{line}\n")).unwrap().strip_suffix(PROMPT).unwrap().to_owned()
}

fn ask(line: &str) -> String {
    answer(line, UpdateResult::default())
}

#[test]
fn status_shows_a_rollback_and_obeys_nothing_in_it() {
    let expected = "\
version        1.0
slot           B
committed      yes
store          3.0 MiB of 1.0 GiB used
last rollback  2.0: \\u{1b}[2J\\nforged
tries spent    7
";
    assert_eq!(ask("status"), expected);
}

#[test]
fn packages_and_their_files_are_listed_and_read() {
    let packages = ask("packages");
    assert_eq!(packages.lines().count(), 1 + 100, "two batches, under a heading");
    assert!(packages.ends_with(&format!("p99   base  {}\n", "63".repeat(32))), "{packages}");
    assert_eq!(ask("files p0"), "data/a b\ndata/deep/long\n");
    assert_eq!(ask("cat p0 'data/a b'"), "桜\\u{7}\\xff\n");
    let long = ask("cat p0 data/deep/long");
    assert!(long.starts_with(&(long_text()[..65536].to_owned() + "\n(64.0 KiB of ")));
}

#[test]
fn what_is_missing_is_named() {
    for (line, words) in [
        ("files nothing", "no package named \"nothing\""),
        ("cat p0 data/c", "p0 has no file \"data/c\""),
        ("cat p0 data", "p0 has no file \"data\""),
        ("cat p0 ../p1", "p0 has no file \"../p1\""),
        ("processes", "cerise.component/Manager is not available"),
    ] {
        let shown = ask(line);
        assert!(shown.starts_with("error: ") && shown.contains(words), "{line}: {shown}");
    }
}

#[test]
fn an_update_reboots_only_once_it_is_staged() {
    const STEPS: &str = "\
Checking the repository
Downloading 2.0: 20.0 MiB
Downloading 2.0: 8.0 MiB of 20.0 MiB
Writing the other slot
";
    let result = |state| UpdateResult {
        state: Some(state),
        target_version: Some("2.0".into()),
        ..Default::default()
    };
    let failure = Some(Failure { reason: FailureReason::OutOfSpace, message: "no room".into() });
    for (result, ending) in [
        (result(State::Reboot), "Rebooting into the new release\n<reboot>"),
        (UpdateResult { failure, ..result(State::Fail) }, "error: the update failed: no room\n"),
        (
            UpdateResult { already_running: Some(true), ..result(State::Complete) },
            "2.0 is running already\n",
        ),
    ] {
        assert_eq!(answer("update", result), format!("{STEPS}{ending}"));
    }
}

#[test]
fn power_commands_reach_the_power_service() {
    assert_eq!(["reboot", "poweroff"].map(ask), ["<reboot>", "<off>"]);
}

fn long_text() -> String {
    (0..20_000).map(|number| format!("{number},")).collect()
}

async fn serve_status(mut stream: StatusRequestStream) -> Result<(), Error> {
    let status = SystemStatus {
        version: Some("1.0".into()),
        slot: Some(Slot::B),
        committed: Some(true),
        store_used_bytes: Some(3 << 20),
        store_capacity_bytes: Some(1 << 30),
        last_rollback: Some(Rollback {
            version: "2.0".into(),
            cause: "\x1b[2J\nforged".into(),
            tries_spent: 7,
        }),
        ..Default::default()
    };
    while let Some(request) = stream.next().await {
        match request? {
            StatusRequest::Get { responder } => responder.send(&status)?,
            StatusRequest::WaitUntilReady { responder } => responder.send(&status)?,
        }
    }
    Ok(())
}

async fn serve_inventory(mut stream: InventoryRequestStream) -> Result<(), Error> {
    let info = |n: u32| PackageInfo {
        name: format!("p{n}"),
        hash: BlobId { merkle_root: [n as u8; 32] },
        origin: Origin::Base,
    };
    while let Some(request) = stream.next().await {
        match request? {
            InventoryRequest::List { skip, responder } => {
                responder.send(&(skip..100).take(64).map(info).collect::<Vec<_>>())?;
            }
            InventoryRequest::Open { name, dir, responder } if name == "p0" => {
                let package = PseudoDirectory::new();
                let short = ["桜\x07".as_bytes(), b"\xff"].concat();
                package.insert("data/a b", Node::file(BytesFile::new(short))).unwrap();
                let long = BytesFile::new(long_text().into_bytes());
                package.insert("data/deep/long", Node::file(long)).unwrap();
                cerise_vfs::serve(package, Flags::READ, dir.into_channel());
                responder.send(Ok(()))?;
            }
            InventoryRequest::Open { responder, .. } => responder.send(Err(Status::NOT_FOUND))?,
            _ => panic!("the shell has no use for this request"),
        }
    }
    Ok(())
}

async fn serve_installer(
    mut stream: InstallerRequestStream,
    result: UpdateResult,
) -> Result<(), Error> {
    while let Some(request) = stream.next().await {
        match request? {
            InstallerRequest::StartControlledUpdate { reboot_controller, responder, .. } => {
                let decision = reboot_controller.into_stream().next().await.unwrap()?;
                assert!(matches!(decision, RebootControllerRequest::Detach { .. }));
                responder.send(Ok("attempt"))?;
            }
            InstallerRequest::MonitorUpdate { monitor, responder, .. } => {
                responder.send(true)?;
                let mut monitor = monitor.into_stream();
                let downloads = [0, 1, 9, 10].map(|mib| (State::Download, mib));
                let ending = [(State::Stage, 20), (result.state.unwrap(), 20)];
                for (state, mib) in [&[(State::Prepare, 0)][..], &downloads, &ending].concat() {
                    let MonitorRequest::GetNextProgress { responder } =
                        monitor.next().await.unwrap()?;
                    responder.send(&Progress {
                        state: Some(state),
                        target_version: Some("2.0".into()),
                        bytes_downloaded: Some(mib << 20),
                        download_size: Some(20 << 20),
                        ..Default::default()
                    })?;
                }
            }
            InstallerRequest::GetUpdateResult { responder, .. } => responder.send(&result)?,
            _ => panic!("the shell has no use for this request"),
        }
    }
    Ok(())
}

async fn serve_power(mut stream: AdminRequestStream, screen: Screen) -> Result<(), Error> {
    match stream.next().await.unwrap()? {
        AdminRequest::Reboot { responder, .. } => {
            screen.borrow_mut().push_str("<reboot>");
            responder.send(Ok(()))
        }
        AdminRequest::Poweroff { responder } => {
            screen.borrow_mut().push_str("<off>");
            responder.send(Ok(()))
        }
    }
}
