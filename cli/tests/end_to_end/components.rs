//! `cerise component`.

use std::fs;

use serde_json::json;

use crate::releases::{DEVELOPMENT, keys};
use crate::rig::{Cerise, Rig, assert_mentions, eventually};
use crate::{shared, walkthrough};

const ECHO: &str = "fuchsia-pkg://fuchsia.com/echo#meta/echo-server.cm";
const COUNTER_ID: &str = "a6cfc51f97539a6096105dcf55d6f47110424057a1c5b6997fbe07c5b9f85533";

fn component(rig: &Rig, arguments: &[&str]) -> Cerise {
    rig.cerise(&[&["component"], arguments].concat())
}

#[test]
fn the_walkthrough_leads_to_a_running_component() {
    walkthrough::run("docs/first-component.md", &shared::device());
}

#[test]
fn an_instance_is_led_through_its_life() {
    let (device, moniker) = (shared::device(), "/core/ffx-laboratory:life");
    let state = || {
        let listed = component(&device, &["list", "--only", "descendants:life"]).json();
        listed[0]["state"].as_str().map(String::from)
    };
    let created = component(&device, &["create", &moniker[1..], ECHO]).text();
    assert!(created.starts_with(&format!(
        "URL: {ECHO}\nMoniker: {moniker}\nCreating component instance...\n"
    )));
    assert_eq!(state().unwrap(), "Stopped");
    for (verb, expected) in
        [("resolve", "Resolved"), ("start", "Running"), ("stop", "Resolved"), ("reload", "Running")]
    {
        component(&device, &[verb, ":life"]).succeeds();
        assert_eq!(state().unwrap(), expected, "after {verb}");
    }
    let shown = component(&device, &["show", moniker]).json();
    assert_eq!(
        (&shown["type"], &shown["runtime"]),
        (&json!("CML dynamic component"), &json!("ELF"))
    );
    assert_eq!(shown["outgoing_capabilities"], shown["exposed_capabilities"]);
    assert_eq!(shown["merkle_root"].as_str().unwrap().len(), 64);

    assert_mentions(&component(&device, &["run", moniker, ECHO]).fails(), "--recreate");
    assert_mentions(
        &component(&device, &["run", moniker, ECHO, "--recreate"]).text(),
        "Recreating",
    );
    assert_ne!(component(&device, &["show", moniker]).json()["process_id"], shown["process_id"]);
    let second = component(&device, &["run", moniker, ECHO, "--name", "life2"]).json();
    assert_eq!(second["moniker"], format!("{moniker}2"));
    assert_mentions(&component(&device, &["destroy", ":life"]).fails(), "several instances match");
    for name in [moniker, "life2"] {
        component(&device, &["destroy", name]).succeeds();
    }
    assert_eq!(state(), None);
}

#[test]
fn each_mistake_is_named() {
    let (device, moniker) = (shared::device(), "/core/ffx-laboratory:mistake");
    let greeter = "fuchsia-pkg://fuchsia.com/greeter#meta/server.cm";
    for (arguments, complaint) in [
        (&["run", "/core/static", ECHO][..], "not a dynamic instance"),
        (&["run", "/core/nowhere:a", ECHO], "/core has no collection nowhere"),
        (&["run", "/nobody/c:a", ECHO], "does not exist"),
        (&["run", moniker, "#meta/a.cm"], "not an absolute URL"),
        (&["run", moniker, greeter, "--config", "colour=1"], "no configuration field colour"),
        (&["run", moniker, greeter, "--config", "exclamation_marks=1"], "mutability"),
        (&["run", moniker, greeter, "--config", "salutation=1"], "--config salutation"),
        (&["show", moniker], "does not exist"),
        (&["run", moniker, "fuchsia-pkg://fuchsia.com/echo#meta/missing.cm"], "no such manifest"),
        (
            &["run", "-r", moniker, "fuchsia-pkg://fuchsia.com/missing#meta/a.cm"],
            "package was not found",
        ),
        (&["reload", moniker], "InstanceCannotResolve"),
        (&["destroy", "/core/netstack"], "not a dynamic instance"),
        (&["reload", "/core"], "through which this command works"),
        (&["route", "/core/netstack", "nothing"], "matches nothing"),
    ] {
        assert_mentions(&component(&device, arguments).fails(), complaint);
    }
    component(&device, &["destroy", moniker]).succeeds();
    for arguments in [
        &["list", "--only", "cousins:a"][..],
        &["graph", "--only", "running"],
        &["route", "a", "offer:b"],
        &["copy", "a"],
    ] {
        component(&device, arguments).exits_with(2);
    }
}

#[test]
fn the_tree_and_its_routes_are_shown() {
    let device = shared::device();
    assert_eq!(
        component(&device, &["list", "-o", "ancestor:netstack"]).text(),
        "/\n/core\n/core/netstack\n"
    );
    let graph = component(&device, &["graph", "-o", "relatives:gpt", "-r", "lr"]).text();
    for part in [
        "rankdir = LR",
        "\"/bootstrap\" -> \"/bootstrap/gpt\"",
        "[label = \"gpt\", style = filled]",
    ] {
        assert_mentions(&graph, part);
    }
    let routes = component(&device, &["route", "system-updater", "use:Paver"]).text();
    assert_mentions(
        &routes,
        "Capability: fuchsia.paver.Paver (use)\nResult: [✓] Success\nSource: /bootstrap/paver\n",
    );
    assert_mentions(
        &component(&device, &["route", "remote-control", "ChannelControl"]).text(),
        "Result: [~]",
    );
    let found = component(&device, &["capability", "cerise.block.BootPartitions"]).json();
    assert_eq!(
        (&found["uses"][0]["moniker"], &found["uses"][1]),
        (&json!("/bootstrap/paver"), &json!(null))
    );
    assert_eq!(found["offers"][0]["source"], "#gpt");

    let client = "fuchsia-pkg://fuchsia.com/greeter#meta/client.cm";
    component(&device, &["create", "/core/ffx-laboratory:lonely", client]).succeeds();
    let diagnosis = component(&device, &["doctor", "lonely"]).text();
    let row = |name| diagnosis.lines().find(|line| line.contains(name)).unwrap();
    assert!(row("LogSink").starts_with("[✓]") && row("example.greeter.Greeter").starts_with("[✗]"));
    assert_mentions(row("example.greeter.Greeter"), "/core does not offer");
    component(&device, &["destroy", "lonely"]).succeeds();
}

#[test]
fn files_are_copied_in_out_and_across() {
    let device = shared::device();
    let (here, back) = (device.path("to copy"), device.path("copied"));
    let large = Vec::from_iter((0..100_000u32).map(|number| (number % 251) as u8));
    for folder in [&here.join("folder.txt"), &back] {
        fs::create_dir_all(folder).unwrap();
    }
    for (name, bytes) in [("large.txt", &large[..]), ("桜 empty.txt", b""), ("other", b"other")] {
        fs::write(here.join(name), bytes).unwrap();
    }
    let (first, second) = ("core/ffx-laboratory:first", "core/ffx-laboratory:second");
    for moniker in [first, second] {
        component(&device, &["create", moniker, ECHO]).succeeds();
    }
    let copy = || component(&device, &["copy"]);
    let (_, notice) = copy().arg(here.join("*.txt")).arg(format!("{first}::/tmp")).exits_with(0);
    assert_mentions(&notice, "skipped the directory");
    component(&device, &["reload", first]).succeeds();
    copy().arg(format!("{first}::in::/tmp/*")).arg(format!("{second}::/tmp/")).succeeds();
    let told = copy()
        .arg(format!("{second}::/tmp/*"))
        .arg(format!("{second}::pkg::/meta/package"))
        .arg(&back)
        .arg("-v")
        .text();
    assert_eq!(told.lines().count(), 3, "{told}");
    assert!(
        fs::read(back.join("large.txt")).unwrap() == large && back.join("桜 empty.txt").exists()
    );
    assert_mentions(&fs::read_to_string(back.join("package")).unwrap(), "echo");

    let other = here.join("other").display().to_string();
    for (source, destination, complaint) in [
        (format!("{first}::/tmp/missing"), other.clone(), "no such file"),
        (format!("{first}::/tmp/*.png"), other.clone(), "nothing matches"),
        (format!("{first}::/tmp/*"), other.clone(), "is not a directory"),
        ("core/nobody::/tmp/a".into(), other.clone(), "does not exist"),
        (other.clone(), format!("{first}::pkg::/new"), "no right to write"),
        (other.clone(), format!("{first}::/tmp/*"), "must not hold a `*`"),
    ] {
        assert_mentions(&copy().arg(source).arg(destination).fails(), complaint);
    }
    assert_eq!(fs::read(&other).unwrap(), b"other");
    component(&device, &["run", "--recreate", first, ECHO]).succeeds();
    assert_mentions(&copy().arg(format!("{first}::/tmp/*")).arg(&back).fails(), "nothing matches");
    for moniker in [first, second] {
        component(&device, &["destroy", moniker]).succeeds();
    }
}

#[test]
fn storage_is_reached_by_instance_id() {
    let device = shared::device();
    let storage = |arguments: &[&str]| component(&device, &[&["storage"], arguments].concat());
    let (at, file) = (|path: &str| format!("{COUNTER_ID}::{path}"), device.path("count"));
    assert_eq!(
        component(&device, &["show", &COUNTER_ID[..16]]).json()["moniker"],
        "/core/start-counter"
    );
    fs::write(&file, "41").unwrap();
    storage(&["copy"]).arg(&file).arg(at("/")).succeeds();
    device.cerise(&["run", "/core/start-counter"]).succeeds();
    storage(&["copy", &at("/count")]).arg(&file).succeeds();
    assert_eq!(fs::read(&file).unwrap(), b"42\n");
    for _ in 0..2 {
        storage(&["make-directory", &at("/a/b")]).succeeds();
    }
    assert_eq!(storage(&["list", &at("/")]).text(), "a\ncount\n");
    assert_eq!(storage(&["--capability", "cache", "list", &at("/")]).text(), "");
    storage(&["delete", &at("count")]).succeeds();
    assert_eq!(storage(&["list", &at(".")]).json(), json!(["a"]));
    storage(&["delete-all", "/core/start-counter"]).succeeds();
    assert_eq!(storage(&["list", &at("/")]).text(), "");
    assert_mentions(&storage(&["list", &format!("{}::/", "0".repeat(64))]).fails(), "has the ID");
    assert_mentions(
        &storage(&["--capability", "x", "list", &at("/")]).fails(),
        "declares no storage",
    );
}

#[test]
fn a_reload_runs_what_was_published_and_a_restart_does_not() {
    let rig = Rig::booted(&DEVELOPMENT);
    let greetings = |count: usize| {
        let log = || rig.cerise(&["log", "dump", "--component", ":hello"]).text();
        let log = eventually(log, |log| log.lines().count() == count);
        Vec::from_iter(log.lines().map(|line| line.rsplit(' ').next().unwrap().to_owned()))
            .join(" ")
    };
    let folder = rig.path("hello-world");
    let files = ["meta/hello-world.cm", "bin/hello-world"]
        .map(|path| (path, rig.cerise(&["package", "cat", "hello-world", path]).succeeds()));
    let publish = |name: &[u8; 5]| {
        for (path, mut bytes) in files.clone() {
            if let Some(place) = bytes.windows(13).position(|text| text == b"Hello, World!") {
                bytes[place + 7..][..5].copy_from_slice(name);
            }
            fs::create_dir_all(folder.join(path).parent().unwrap()).unwrap();
            fs::write(folder.join(path), bytes).unwrap();
        }
        let publish =
            rig.cerise(&["package", "publish", &format!("hello-world={}", folder.display())]);
        publish.arg(rig.path("repo")).path("--keys", &keys()).succeeds();
    };
    let url = "fuchsia-pkg://fuchsia.com/hello-world#meta/hello-world.cm";
    component(&rig, &["run", "/core/ffx-laboratory:hello", url]).succeeds();
    assert_eq!(greetings(1), "World!");
    publish(b"Venus");
    rig.cerise(&["repo", "add", &rig.repository_url()]).succeeds();
    for verb in ["stop", "start"] {
        component(&rig, &[verb, ":hello"]).succeeds();
    }
    assert_eq!(greetings(2), "World! World!");
    component(&rig, &["reload", ":hello"]).succeeds();
    assert_eq!(greetings(3), "World! World! Venus!");
    publish(b"Pluto");
    component(&rig, &["reload", ":hello"]).succeeds();
    assert_eq!(greetings(4), "World! World! Venus! Pluto!");
}
