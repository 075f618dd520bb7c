//! Rule files, from their text to the report.
#![cfg(test)]

mod expressions;
mod mistakes;
mod reports;

use cerise_source::Source;
use cerise_triage::{Error, Logs, Report, Rules, Snapshot, Tags};
use serde_json::json;

fn compile(text: &str) -> Result<Rules, Error> {
    Rules::compile([Source::new("a.triage", text)])
}

fn snapshot() -> Snapshot {
    let tree = |moniker, root| json!({ "moniker": moniker, "metadata": { "timestamp": 1500 }, "payload": { "root": root } });
    let health = json!({ "status": "OK" });
    let first = json!({ "n": 5, "list": [1, 2, 3], "evil": "\x1b[2J\nx", "fuchsia.inspect.Health": health });
    let inspect = json!([tree("core/a", first), tree("core/lab:b", json!({ "n": 7 }))]);
    let [system, kernel, previous_boot] = ["one\ntwo", "kernel", "boot"].map(String::from);
    Snapshot {
        inspect: serde_json::from_value(inspect).unwrap(),
        annotations: [("board".into(), "qemu".into())].into(),
        logs: Logs { system, kernel, previous_boot },
    }
}

fn judge(text: &str) -> Report {
    compile(text).unwrap_or_else(|error| panic!("{error}")).judge(&snapshot(), &Tags::default())
}
