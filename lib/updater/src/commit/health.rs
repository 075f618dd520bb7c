//! Asks each service whether the release deserves to be kept. Silence is a no.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::time::Duration;

use cerise_component::Namespace;
use cerise_fidl_health::{ComponentOtaHealthCheckMarker, HealthStatus};
use cerise_zx::Status;
use futures::future::try_join_all;

use crate::CommitPolicy;
use crate::failure::{Failure, FailureReason, failure};

/// Sends every request now. The future fails with the first service that does.
pub(super) fn check_all(
    namespace: &Namespace,
    policy: &CommitPolicy,
) -> impl Future<Output = Result<Vec<()>, Failure>> {
    let limit = Duration::from_millis(policy.time_limit_ms.into());
    try_join_all(policy.health_checks.iter().map(move |service| check(namespace, service, limit)))
}

fn check(
    namespace: &Namespace,
    service: &str,
    limit: Duration,
) -> impl Future<Output = Result<(), Failure>> {
    let name = format!("{}.{service}", ComponentOtaHealthCheckMarker::PROTOCOL_NAME);
    let proxy = namespace.connect_at::<ComponentOtaHealthCheckMarker>(&name);
    let asked = proxy.map(|proxy| (proxy.get_health_status(), proxy));
    async move {
        let answer = async {
            let (reply, _proxy) = asked?;
            Ok::<_, Status>(reply.await?)
        };
        let complaint: String = match cerise_zx::timeout(limit, answer).await {
            Ok(Ok(HealthStatus::Healthy)) => return Ok(()),
            Ok(Ok(HealthStatus::Unhealthy)) => "reports that it is unhealthy".into(),
            Ok(Err(status)) => {
                format!("did not start, or stopped before its health check ({status})")
            }
            Err(_) => format!("did not answer its health check within {} ms", limit.as_millis()),
        };
        Err(failure(FailureReason::Internal, format!("{service} {complaint}")))
    }
}
