//! The shell on the serial console.

use std::io::Write;

use cerise_device::PROMPT;

use crate::releases::{FIRST, SECOND};
use crate::rig::{LIMIT, Rig, assert_mentions};

#[test]
fn the_shell_answers_and_updates_the_device() {
    let rig = Rig::booted(&FIRST);
    rig.publish(&SECOND);
    let mut console = rig.emulator().console().unwrap();
    // A reader of its own, because on a slow boot the prompt comes before the ready line.
    let mut boots = rig.emulator().console().unwrap();
    let mut wait_for_second_release = || boots.wait_for("ready version=2.0", LIMIT).unwrap();
    let mut keyboard = rig.emulator().keyboard().unwrap();
    let mut type_line = |line: &str, expected: &[&str]| {
        console.wait_for(PROMPT, LIMIT).unwrap();
        write!(keyboard, "{line}\r").unwrap();
        for text in expected {
            console.wait_for(text, LIMIT).unwrap_or_else(|error| panic!("{line}: {error}"));
        }
    };
    type_line("status", &["committed      yes"]);
    type_line("processes", &["/bootstrap/blobfs"]);
    type_line("packages", &["notes"]);
    type_line("files notes", &["shared"]);
    let url = rig.repository_url().replace("127.0.0.1", &cerise_qemu::HOST_ADDRESS.to_string());
    type_line(&format!("update {url}"), &["Rebooting"]);
    wait_for_second_release();
    type_line("cat notes 'new/a b'", &["only in the second release: 桜"]);
    type_line("reboot", &[]);
    wait_for_second_release();
    rig.assert_running("2.0", "b");
    type_line("poweroff", &[]);
    rig.emulator().wait_for_exit(LIMIT).unwrap();
    assert_mentions(&rig.cerise(&["status"]).fails(), "no emulator is running");
}
