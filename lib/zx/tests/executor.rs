use std::cell::{Cell, RefCell};
use std::future::pending;
use std::rc::Rc;
use std::time::Duration;

use cerise_zx::{Channel, Event, Signals, Status, block_on, sleep, spawn, timeout, yield_now};
use futures::channel::oneshot;

fn run<T>(future: impl Future<Output = T>) -> Result<T, Status> {
    block_on(timeout(Duration::from_secs(60), future))
}

fn echo(server: Channel) {
    block_on(async {
        while let Ok(message) = server.receive().await {
            assert_eq!(server.write(&message.bytes, vec![]), Ok(()));
        }
    });
}

#[test]
fn a_nested_wait_runs_no_other_task() {
    let (client, server) = Channel::create().unwrap();
    std::thread::spawn(|| echo(server));
    let order = Rc::new(RefCell::new(Vec::new()));
    let (done, finished) = oneshot::channel();
    run(async {
        let mut held = order.borrow_mut();
        let order = order.clone();
        spawn(async move {
            order.borrow_mut().push(b"task".to_vec());
            done.send(()).unwrap();
        });
        client.write(b"reply", vec![]).unwrap();
        held.push(block_on(client.receive()).unwrap().bytes);
    })
    .unwrap();
    run(finished).unwrap().unwrap();
    assert_eq!(*order.borrow(), [b"reply".to_vec(), b"task".to_vec()]);
}

#[test]
fn another_thread_can_wake_a_sleeping_executor() {
    for round in 0..200 {
        let (sender, receiver) = oneshot::channel();
        std::thread::spawn(move || sender.send(round));
        assert_eq!(run(receiver), Ok(Ok(round)));
    }
}

#[test]
fn a_busy_task_starves_neither_signals_nor_timers() {
    let turns = Rc::new(Cell::new(0));
    let counted = turns.clone();
    spawn(async move {
        loop {
            counted.update(|turns| turns + 1);
            yield_now().await;
        }
    });
    let event = Event::create().unwrap();
    let signalled = event.on_signals(Signals::SIGNALED);
    event.signal(Signals::empty(), Signals::SIGNALED).unwrap();
    assert_eq!(run(signalled), Ok(Ok(Signals::SIGNALED)));
    assert_eq!(run(sleep(Duration::from_millis(1))), Ok(()));
    assert!(turns.get() > 0);
}

#[test]
fn a_wait_is_cancelled_with_its_handle() {
    let event = Event::create().unwrap();
    let signalled = event.on_signals(Signals::SIGNALED);
    drop(event);
    assert_eq!(run(signalled), Ok(Err(Status::CANCELED)));
}

#[test]
fn a_time_limit_ends_a_wait() {
    let result = block_on(timeout(Duration::from_millis(1), pending::<()>()));
    assert_eq!(result, Err(Status::TIMED_OUT));
}
