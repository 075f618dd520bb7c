//! The client against the real server, and against none.
#![cfg(test)]

use std::time::Duration;

use cerise_component::{Namespace, Outgoing};
use cerise_zx::{Channel, block_on, timeout};
use futures::future::join;

fn converse_with(server: Outgoing) -> (anyhow::Result<()>, Vec<String>) {
    let (near, far) = Channel::create().unwrap();
    let mut lines = Vec::new();
    let client = async {
        let namespace = Namespace::new([("/".into(), near)]);
        echo_client::converse(&namespace, |line| lines.push(line.to_owned())).await
    };
    let (served, outcome) =
        block_on(timeout(Duration::from_secs(30), join(server.serve(far), client))).unwrap();
    served.unwrap();
    (outcome, lines)
}

#[test]
fn every_way_gives_the_right_answer() {
    let (outcome, lines) = converse_with(echo_server::outgoing());
    outcome.unwrap();
    assert_eq!(
        lines,
        [
            r#"reply: "hello""#,
            r#"event: "hello""#,
            r#"launched reply: "launched: hello""#,
            r#"pipelined reply: "pipelined: hello""#,
            r#"regular reply: "hello""#,
            r#"reversed reply: "olleh""#,
            "ok",
        ]
    );
}

#[test]
fn a_missing_server_is_named() {
    let (outcome, lines) = converse_with(Outgoing::new());
    let message = outcome.unwrap_err().to_string();
    assert_eq!(message, "the connection to fuchsia.examples/Echo is closed: not found (NOT_FOUND)");
    assert!(lines.is_empty());
}
