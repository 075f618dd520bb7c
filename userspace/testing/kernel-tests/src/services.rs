//! Threads, timers, memory objects and entropy do what they say.

use alloc::sync::Arc;
use alloc::vec;
use core::hint::black_box;
use core::sync::atomic::AtomicU64;
use core::sync::atomic::Ordering::SeqCst;
use core::time::Duration;

use anyhow::{Result, ensure};
use cerise_runtime::spawn_thread;
use cerise_test::Startup;
use cerise_zx::{Instant, Signals, Status, Timer, Vmo, block_on, fill_random, now, sleep};

/// Two threads count in floating point, and neither stops before it has been preempted by the other.
pub async fn threads_keep_their_vector_registers(_: &Startup) -> Result<()> {
    const SWITCHES: u64 = 10;
    let (turn, right_sums) = (Arc::new(AtomicU64::new(0)), Arc::new(AtomicU64::new(0)));
    let start = |own: u64| {
        let (turn, right_sums) = (turn.clone(), right_sums.clone());
        spawn_thread(move || {
            block_on(sleep(Duration::from_millis(1)));
            let (step, mut sum, mut steps) = (black_box(own as f64 + 1.0), 0.0, 0_u64);
            while turn.load(SeqCst) < SWITCHES {
                let _ =
                    turn.try_update(SeqCst, SeqCst, |turn| (turn % 2 == own).then_some(turn + 1));
                (sum, steps) = (sum + step, steps + 1);
            }
            right_sums.fetch_add((sum == steps as f64 * step).into(), SeqCst);
        })
    };
    [start(0)?, start(1)?].into_iter().for_each(|thread| thread.join());
    ensure!(right_sums.load(SeqCst) == 2);
    Ok(())
}

pub async fn a_timer_fires_no_earlier_than_its_deadline(_: &Startup) -> Result<()> {
    let (timer, deadline) = (Timer::create()?, now() + Duration::from_millis(20));
    timer.set(Instant::PAST)?;
    timer.on_signals(Signals::SIGNALED).await?;
    timer.set(deadline)?;
    timer.on_signals(Signals::SIGNALED).await?;
    ensure!(now() >= deadline);
    timer.set(Instant::NEVER)?;
    let soon = now() + Duration::from_millis(5);
    ensure!(timer.wait(Signals::SIGNALED, soon) == Err(Status::TIMED_OUT));
    Ok(())
}

pub async fn memory_objects_are_shared_and_start_zeroed(_: &Startup) -> Result<()> {
    let whole = Vmo::create(20_000)?;
    let part = whole.slice(4096, 9000)?;
    let pattern = (0..8000).map(|index| (index % 251) as u8).collect::<vec::Vec<_>>();
    part.write(&pattern, 123)?;
    let expected = [vec![0; 4096 + 123], pattern, vec![0; 20_000 - 8000 - 4096 - 123]].concat();
    ensure!(whole.to_vec(20_000)? == expected);
    ensure!(part.write(&[1], 9000) == Err(Status::OUT_OF_RANGE));
    Ok(())
}

pub async fn entropy_does_not_repeat(_: &Startup) -> Result<()> {
    let mut bytes = vec![0; 4096];
    fill_random(&mut bytes)?;
    let mut words = bytes.as_chunks::<16>().0.to_vec();
    words.sort_unstable();
    words.dedup();
    ensure!(words.len() == 256);
    Ok(())
}
