//! What the committer hears of a boot, and what it can say.

use cerise_component::Outgoing;
use cerise_fidl_component::cerise_component::{ManagerMarker, StartupMarker};
use cerise_realm::Builtin;
use futures::FutureExt;

use crate::machine::{Program, boot, compile, program};

fn system() -> Vec<(&'static str, Vec<u8>)> {
    let protocols = "protocol: ['cerise.component.Manager', 'cerise.component.Startup']";
    let root = format!(
        "children: [{{name: 'judge', url: '#judge', startup: 'eager'}},
            {{name: 'vital', url: '#vital', startup: 'eager', on_terminate: 'reboot'}}],
         offer: [{{{protocols}, from: 'parent', to: '#judge'}}]"
    );
    vec![
        ("meta/root.cm", compile(&root)),
        ("judge", program(&format!("use: [{{{protocols}}}]"))),
        ("vital", program("")),
    ]
}

/// Gives the manager time to do all that it was asked before.
async fn round_trip(judge: &Program) {
    judge.namespace.connect::<ManagerMarker>().unwrap().list_processes(0).await.unwrap();
}

#[test]
fn a_critical_component_has_started_when_it_serves() {
    boot(&system(), async |machine| {
        let (judge, mut vital) =
            (machine.launch_of("judge").await, machine.launch_of("vital").await);
        let startup = judge.namespace.connect::<StartupMarker>().unwrap();
        let mut started = Box::pin(startup.wait_for_components());
        round_trip(&judge).await;
        assert!((&mut started).now_or_never().is_none());
        vital.serve(Outgoing::new());
        started.await.unwrap();

        startup.fail("the network is dead").unwrap();
        assert_eq!(machine.failure().await, "the network is dead");
    });
}

#[test]
fn one_that_fails_first_never_has() {
    boot(&system(), async |machine| {
        let judge = machine.launch_of("judge").await;
        let startup = judge.namespace.connect::<StartupMarker>().unwrap();
        let started = startup.wait_for_components();
        machine.launch_of("vital").await.exit(1);
        assert!(machine.failure().await.contains("/vital exited"));
        round_trip(&judge).await;
        assert!(started.now_or_never().is_none());
    });
}

#[test]
fn a_system_must_become_ready_in_time() {
    let files = [system(), vec![(Builtin::READY_ARGUMENT, b"0".to_vec())]].concat();
    boot(&files, async |machine| {
        assert_eq!(machine.failure().await, "the system was not ready within 0 s");
    });
}
