//! Starting, exiting, and what the manager says of both.

use cerise_fidl_component::cerise_component::{ManagerMarker, ManagerProxy, RunError};

use crate::machine::{BINARY, Machine, Program, boot, compile, program};

fn system(children: &str) -> Vec<(&'static str, Vec<u8>)> {
    let protocol = "protocol: 'cerise.component.Manager'";
    let root = format!(
        "children: [{{name: 'tool', url: '#tool', startup: 'eager'}}, {children}],
         offer: [{{{protocol}, from: 'parent', to: '#tool'}}]"
    );
    vec![
        ("meta/root.cm", compile(&root)),
        ("tool", program(&format!("use: [{{{protocol}}}]"))),
        ("job", program("")),
        ("realm", compile("children: [{name: 'job', url: '#job'}]")),
        ("no-binary", compile("program: {runner: 'elf', binary: 'bin/gone'}")),
        ("garbage", b"not a manifest".to_vec()),
    ]
}

async fn connect(machine: &Machine) -> (Program, ManagerProxy) {
    let tool = machine.launch_of("tool").await;
    let manager = tool.namespace.connect::<ManagerMarker>().unwrap();
    (tool, manager)
}

#[test]
fn run_gives_each_runs_exit_code() {
    boot(&system("{name: 'realm', url: '#realm'}"), async |machine| {
        let (_tool, manager) = connect(machine).await;
        for code in [3, 0] {
            let (first, second) = (manager.run("/realm/job"), manager.run("realm/job"));
            let job = machine.launch_of("job").await;
            assert_eq!((&job.binary[..], &job.arguments[..]), (BINARY, &["-v".to_owned()][..]));
            assert_eq!(job.namespace.paths().count(), 0);
            let running = manager.list_processes(0).await.unwrap();
            let monikers: Vec<_> = running.iter().map(|process| process.moniker.as_str()).collect();
            assert_eq!(monikers, ["/tool", "/realm/job"]);

            job.exit(code);
            assert_eq!([first.await.unwrap(), second.await.unwrap()], [Ok(code); 2]);
            assert_eq!(manager.list_processes(0).await.unwrap().len(), 1);
        }
        assert!(!machine.has_other_launches() && !machine.has_failed());
    });
}

#[test]
fn run_says_why_it_cannot() {
    let children = "{name: 'realm', url: '#realm'}, {name: 'no-binary', url: '#no-binary'},
        {name: 'garbage', url: '#garbage'}, {name: 'absent', url: '#absent'}";
    boot(&system(children), async |machine| {
        let (_tool, manager) = connect(machine).await;
        for (moniker, error) in [
            ("a//b", RunError::BadMoniker),
            ("realm/nobody", RunError::InstanceNotFound),
            ("realm", RunError::NoProgram),
            ("no-binary", RunError::CannotStart),
            ("garbage", RunError::CannotResolve),
            ("absent/child", RunError::CannotResolve),
        ] {
            assert_eq!(manager.run(moniker).await.unwrap(), Err(error), "{moniker}");
        }
        assert!(!machine.has_failed());
    });
}

#[test]
fn a_long_list_arrives_whole_in_batches() {
    let children: String =
        (0..40).map(|n| format!("{{name: 'c{n}', url: '#job', startup: 'eager'}},")).collect();
    boot(&system(&children), async |machine| {
        let (_tool, manager) = connect(machine).await;
        let (_last, mut all) = (machine.launch_of("c39").await, Vec::new());
        while let batch @ [_, ..] = &manager.list_processes(all.len() as u32).await.unwrap()[..] {
            all.extend_from_slice(batch);
        }
        assert_eq!((all.len(), &*all[40].moniker), (41, "/c39"));
    });
}

#[test]
fn a_critical_component_may_exit_only_cleanly() {
    let critical = "{name: 'job', url: '#job', on_terminate: 'reboot'}";
    boot(&system(critical), async |machine| {
        let (_tool, manager) = connect(machine).await;
        for code in [0, 101] {
            assert!(!machine.has_failed());
            let ended = manager.run("job");
            machine.launch_of("job").await.exit(code);
            assert_eq!(ended.await.unwrap(), Ok(code));
        }
        assert_eq!(machine.failure().await, "the critical component /job exited with code 101");
    });
}

#[test]
fn a_critical_component_must_start() {
    let critical = "{name: 'job', url: '#no-binary', startup: 'eager', on_terminate: 'reboot'}";
    boot(&system(critical), async |machine| {
        assert!(machine.failure().await.contains("/job cannot start: its binary is unreadable"));
    });
}

#[test]
fn the_root_is_critical() {
    boot(&[], async |machine| assert!(machine.failure().await.contains("/ cannot start")));
}
