use cerise_block::BlockDevice;
use cerise_fidl_paver::fuchsia_paver::Asset::{Kernel, VerifiedBootMetadata};
use cerise_fidl_paver::fuchsia_paver::Buffer;
use cerise_fidl_paver::fuchsia_paver::Configuration::{A, B, Recovery};
use cerise_gpt::Role;
use cerise_zx::Status;

use crate::device::*;

#[test]
fn an_asset_reads_back_with_zeros_after_it() {
    let device = Device::new();
    let read = |asset| contents(reply(device.sink.read_asset(B, asset)).unwrap());
    assert!(read(Kernel) == vec![0; PARTITION_BYTES]);
    assert_eq!(device.write_asset(B, Kernel, &system(2).zbi), Status::OK);
    assert_eq!(read(Kernel), system(2).zbi);

    for size in [PARTITION_BYTES, 300_001, 1, 0] {
        let mut image: Vec<u8> = (0..size).map(|at| (at % 251) as u8 + 1).collect();
        assert_eq!(device.write_asset(B, VerifiedBootMetadata, &image), Status::OK);
        image.resize(PARTITION_BYTES, 0);
        assert!(read(VerifiedBootMetadata) == image, "{size} bytes");
    }
}

#[test]
fn an_identical_asset_is_not_written_unless_its_tail_is_dirty() {
    let device = Device::new();
    let writes = device.disk.writes();
    assert_eq!(device.write_asset(Recovery, Kernel, &system(1).zbi), Status::OK);
    assert_eq!(device.disk.writes(), writes);

    let sound = device.disk.snapshot();
    device.partition(Role::Zbi(cerise_abr::Slot::R)).write_at(900 << 10, &[1; 512]).unwrap();
    assert_eq!(device.write_asset(Recovery, Kernel, &system(1).zbi), Status::OK);
    assert!(device.disk.snapshot() == sound);
}

#[test]
fn a_refused_asset_writes_nothing() {
    let device = Device::new();
    let (writes, zbi) = (device.disk.writes(), system(2).zbi);
    let edited = |at: usize, byte| [&zbi[..at], &[byte], &zbi[at + 1..]].concat();
    assert_eq!(device.write_asset(A, Kernel, &zbi), Status::INVALID_ARGS);
    let (other_kernel, overlong_kernel, wrong_checksum) =
        (edited(35, b'8'), edited(38, 1), edited(46, 3));
    for image in [&[][..], b"text", &zbi[..999], &other_kernel, &overlong_kernel, &wrong_checksum] {
        assert_eq!(device.write_asset(B, Kernel, image), Status::BAD_STATE);
    }
    let too_large = [zbi, vec![0; PARTITION_BYTES]].concat();
    assert_eq!(device.write_asset(B, Kernel, &too_large), Status::OUT_OF_RANGE);
    let overstated = Buffer { size: 1 << 19, ..buffer(&[1; 300_000]) };
    let status = reply(device.sink.write_asset(B, VerifiedBootMetadata, overstated));
    assert_eq!(status, Status::INVALID_ARGS);
    assert_eq!(device.disk.writes(), writes);
}

#[test]
fn recovery_is_not_written_while_nothing_else_boots() {
    let device = Device::new();
    device.set(device.slots.set_configuration_unbootable(A));
    assert_eq!(device.write_asset(Recovery, Kernel, &system(2).zbi), Status::INVALID_ARGS);
}

#[test]
fn a_failed_write_or_flush_is_reported() {
    let device = Device::new();
    device.disk.fail_once_after(0);
    assert_eq!(device.write_asset(B, Kernel, &system(2).zbi), Status::IO);
    device.disk.fail_once_after(1);
    assert_eq!(device.write_asset(B, Kernel, &system(2).zbi), Status::OK);
    assert_eq!(reply(device.sink.flush()), Status::IO);
    let flushes = device.disk.flushes();
    assert_eq!(reply(device.sink.flush()), Status::OK);
    assert_eq!(device.disk.flushes(), flushes + 1);
}
