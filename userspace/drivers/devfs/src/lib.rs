//! Serves `/dev`, in which opening a device connects to its driver.
#![no_std]

use cerise_component::Outgoing;
use cerise_runtime::Startup;
use cerise_vfs::Node;

/// Each path, and the protocol that is spoken there.
const DEVICES: [(&str, &str); 3] = [
    ("dev/class/console/000", "cerise.hardware.Console"),
    ("dev/class/ethernet/000", "cerise.hardware.Ethernet"),
    ("dev/class/rtc/000", "cerise.hardware.Clock"),
];

pub async fn run(startup: Startup) -> anyhow::Result<()> {
    let mut outgoing = Outgoing::new();
    for (path, protocol) in DEVICES {
        let namespace = startup.namespace.clone();
        // A failure closes the channel, which is how the client learns of it.
        let connect = move |channel| _ = namespace.connect_channel(protocol, channel);
        outgoing = outgoing.node(path, Node::service(connect));
    }
    Ok(outgoing.serve(startup.outgoing).await?)
}
