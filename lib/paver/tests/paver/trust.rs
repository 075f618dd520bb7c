use cerise_fidl::create_proxy_and_stream;
use cerise_fidl_paver::cerise_trust::*;
use cerise_fidl_paver::fuchsia_paver::Configuration::{A, B, Recovery};
use cerise_zx::Status;

use crate::device::*;

fn releases(device: &Device) -> ReleasesProxy {
    let (proxy, stream) = create_proxy_and_stream::<ReleasesMarker>().unwrap();
    serve(device.server.clone().serve_releases(stream));
    proxy
}

#[test]
fn a_rollback_is_remembered_until_a_new_release_commits() {
    let device = Device::new();
    let before = releases(&device);
    assert_eq!(reply(before.stage(Recovery, "2")), Err(Status::INVALID_ARGS));
    assert_eq!(reply(before.note_failure(Recovery, "hang")), Err(Status::INVALID_ARGS));
    reply(before.stage(B, "2")).unwrap();
    reply(before.note_failure(B, "hang")).unwrap();

    let releases = releases(&device.reboot());
    let staged = StagedRelease { configuration: B, version: "2".into() };
    assert_eq!(reply(releases.get_failure(B)), Ok(Some("hang".into())));
    assert_eq!(reply(releases.get()), Ok((vec![staged], None)));
    reply(releases.mark_rolled_back(B, "hang", 7)).unwrap();
    reply(releases.mark_committed(A)).unwrap();
    assert_eq!(reply(releases.get_failure(B)), Ok(None));
    reply(releases.stage(B, "3")).unwrap();
    reply(releases.unstage(B)).unwrap();
    let rollback = Rollback { version: "2".into(), cause: "hang".into(), tries_spent: 7 };
    assert_eq!(reply(releases.get()), Ok((vec![], Some(Box::new(rollback)))));

    reply(releases.stage(B, "4")).unwrap();
    reply(releases.mark_committed(B)).unwrap();
    assert_eq!(reply(releases.get()), Ok((vec![], None)));
}

#[test]
fn floors_fall_only_under_a_newer_root() {
    let (proxy, stream) = create_proxy_and_stream::<TufFloorsMarker>().unwrap();
    serve(Device::new().server.serve_tuf_floors(stream));
    let floors = |root_version, timestamp_version| Floors {
        root_version,
        timestamp_version,
        snapshot_version: 3,
        targets_version: 4,
        root: vec![7; MAX_ROOT_BYTES as usize],
    };
    assert_eq!(reply(proxy.get()).unwrap().root_version, 0);
    assert_eq!(reply(proxy.raise(&floors(2, 9))), Ok(()));
    assert_eq!(reply(proxy.raise(&floors(2, 8))), Err(Status::OUT_OF_RANGE));
    assert_eq!(reply(proxy.raise(&floors(1, 10))), Err(Status::OUT_OF_RANGE));
    assert_eq!(reply(proxy.raise(&floors(3, 1))), Ok(()));
    assert!(reply(proxy.get()) == Ok(floors(3, 1)));
}
