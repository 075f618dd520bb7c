//! Keeps the log connected to the archivist, and as detailed as the archivist asks.

use core::time::Duration;

use cerise_component::Namespace;
use cerise_fidl_logger::{LogSinkMarker, LogSinkProxy, Writer};
use cerise_log::Severity;

use crate::{Startup, logger};

/// In the environment, before the least severity to log while the archivist asks for no other.
const SEVERITY_VARIABLE: &str = "LOG_SEVERITY=";
/// So that an archivist which keeps crashing is not restarted without pause.
const RECONNECT_DELAY: Duration = Duration::from_secs(1);

/// Waits for nothing: records queue in the socket until the archivist reads them.
pub fn start(Startup { namespace, environment, .. }: &Startup) {
    let stated = environment.iter().find_map(|entry| entry.strip_prefix(SEVERITY_VARIABLE));
    let usual = stated.and_then(|name| name.parse().ok()).unwrap_or(Severity::INFO);
    logger::set_least_severity(usual);
    let (Some(mut sink), namespace) = (connect(namespace), namespace.clone()) else { return };
    cerise_zx::spawn(async move {
        while follow_interest(&sink, usual).await {
            logger::set_least_severity(usual);
            cerise_zx::sleep(RECONNECT_DELAY).await;
            let Some(next) = connect(&namespace) else { return };
            sink = next;
        }
    });
}

fn connect(namespace: &Namespace) -> Option<LogSinkProxy> {
    let sink = namespace.connect::<LogSinkMarker>().ok()?;
    logger::set_writer(Writer::connect(&sink).ok()?);
    Some(sink)
}

/// Ends with the connection, and says whether anyone ever answered on it.
async fn follow_interest(sink: &LogSinkProxy, usual: Severity) -> bool {
    let mut was_answered = false;
    while let Ok(Ok(interest)) = sink.wait_for_interest_change().await {
        let wanted = interest.min_severity.map(|least| Severity(least.into_primitive()));
        logger::set_least_severity(wanted.unwrap_or(usual));
        was_answered = true;
    }
    was_answered
}
