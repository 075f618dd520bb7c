//! How many components fit, and that each gives back all that it took.

use alloc::format;
use alloc::vec::Vec;

use cerise_fidl_realm::fuchsia_component::ControllerProxy;
use cerise_test::{Result, Startup, println};
use cerise_zx::system_info;

use crate::world::{ECHO, echo_at, subject};

const URL: &str = "echo#meta/echo-server.cm";
const AT_ONCE: usize = 200;
const CYCLES: usize = 1000;
/// Heaps and tables grow until they have seen this many.
const WARM_UP_CYCLES: usize = 50;
/// A leak of one small allocation in each cycle would be more.
const SLACK_BYTES: u64 = 32 << 10;

async fn answering(test: &Startup, name: &str) -> Result<ControllerProxy> {
    let (controller, exposed) = subject(test, name, URL).await?;
    assert_eq!(echo_at(&exposed, ECHO)?.echo_string(name).await?, name);
    Ok(controller)
}

pub async fn two_hundred_run_at_once_in_256_mib(test: &Startup) -> Result<()> {
    let (before, mut crowd) = (system_info()?, Vec::new());
    assert!(before.total_memory_bytes <= 256 << 20);
    for number in 0..AT_ONCE {
        crowd.push(answering(test, &format!("member-{number}")).await?);
    }
    let taken = before.free_memory_bytes - system_info()?.free_memory_bytes;
    println!("each takes {} KiB", (taken >> 10) / AT_ONCE as u64);
    for controller in &crowd {
        assert_eq!(controller.is_started().await?, Ok(true));
    }
    for controller in crowd {
        controller.destroy().await?.unwrap();
    }
    Ok(())
}

pub async fn a_thousand_lives_leave_memory_and_objects_level(test: &Startup) -> Result<()> {
    // Others tidy up in their own time, so the least use over some cycles is what counts.
    let least_use = async |cycles| {
        let (mut bytes, mut objects) = (u64::MAX, u64::MAX);
        for _ in 0..cycles {
            answering(test, "mayfly").await?.destroy().await?.unwrap();
            let now = system_info()?;
            bytes = bytes.min(now.total_memory_bytes - now.free_memory_bytes);
            objects = objects.min(now.objects);
        }
        anyhow::Ok((bytes, objects))
    };
    // It keeps the package open, which halves the time that the cycles take.
    let _resident = answering(test, "resident").await?;
    least_use(WARM_UP_CYCLES).await?;
    let before = least_use(WARM_UP_CYCLES).await?;
    least_use(CYCLES - WARM_UP_CYCLES).await?;
    let after = least_use(WARM_UP_CYCLES).await?;
    println!("bytes and objects in use: {before:?}, then {after:?}");
    assert!(after.0 <= before.0 + SLACK_BYTES && after.1 <= before.1);
    Ok(())
}
