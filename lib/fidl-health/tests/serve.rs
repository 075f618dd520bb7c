//! The ready-made server.

use std::time::Duration;

use cerise_fidl_health::{ComponentOtaHealthCheckMarker, HealthStatus, serve};
use cerise_zx::{block_on, spawn, timeout};

#[test]
fn each_request_is_checked_afresh() {
    let (proxy, stream) =
        cerise_fidl::create_proxy_and_stream::<ComponentOtaHealthCheckMarker>().unwrap();
    let findings = [HealthStatus::Healthy, HealthStatus::Unhealthy];
    let mut remaining = findings.into_iter();
    spawn(async move { serve(stream, async || remaining.next().unwrap()).await.unwrap() });
    for expected in findings {
        assert_eq!(
            block_on(timeout(Duration::from_secs(30), proxy.get_health_status())),
            Ok(Ok(expected))
        );
    }
}
