//! The protocol by which a service vouches for a newly booted system, before it is committed.
#![no_std]

cerise_fidl::include_bindings!();
pub use fuchsia_update_verify::*;

/// Answers each request on `stream` with what `check` finds at that moment.
pub async fn serve(
    mut stream: ComponentOtaHealthCheckRequestStream,
    mut check: impl AsyncFnMut() -> HealthStatus,
) -> Result<(), cerise_fidl::Error> {
    while let Some(request) = stream.next().await {
        let ComponentOtaHealthCheckRequest::GetHealthStatus { responder } = request?;
        responder.send(check().await)?;
    }
    Ok(())
}

/// For a `check` that says what is wrong, if anything. That is logged.
pub async fn serve_complaints<C: core::fmt::Display>(
    stream: ComponentOtaHealthCheckRequestStream,
    check: impl AsyncFn() -> Option<C>,
) -> Result<(), cerise_fidl::Error> {
    let judge = async || match check().await {
        None => HealthStatus::Healthy,
        Some(complaint) => {
            log::error!("unhealthy: {complaint}");
            HealthStatus::Unhealthy
        }
    };
    serve(stream, judge).await
}

/// For a service that is healthy if it gets far enough to answer.
pub async fn serve_healthy(
    stream: ComponentOtaHealthCheckRequestStream,
) -> Result<(), cerise_fidl::Error> {
    serve(stream, async || HealthStatus::Healthy).await
}
