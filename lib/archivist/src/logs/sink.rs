//! `fuchsia.logger.LogSink`.

use alloc::rc::Rc;
use core::future::pending;
use core::pin::pin;

use cerise_fidl_logger::{
    Interest, InterestChangeError, LogSinkRequest, LogSinkRequestStream, Severity,
};
use cerise_zx::{Status, yield_now};
use futures::future::{Either, select};

use super::source::Source;
use super::{Logs, Trust};

impl Logs {
    pub async fn serve_sink(
        self: Rc<Self>,
        source: Rc<Source>,
        mut requests: LogSinkRequestStream,
    ) {
        let Some(_place) = source.connections.take() else {
            self.complain(&source, "closed a connection to LogSink: it has too many");
            return requests.control_handle().shutdown_with_epitaph(Status::NO_RESOURCES);
        };
        let (mut waiting, mut told) = (None, None);
        loop {
            let is_asked = waiting.is_some();
            let change = async {
                if is_asked { self.interest_unlike(&source, told).await } else { pending().await }
            };
            let next = match select(pin!(change), requests.next()).await {
                Either::Left((min_severity, _)) => Either::Left(min_severity),
                Either::Right((request, _)) => Either::Right(request),
            };
            // A program that has exited cannot be answered, and may have sent more before that.
            match next {
                Either::Left(min_severity) => {
                    told = Some(min_severity);
                    let _ =
                        waiting.take().map(|it: Waiter| it.send(Ok(&Interest { min_severity })));
                }
                Either::Right(Some(Ok(LogSinkRequest::WaitForInterestChange { responder }))) => {
                    let earlier = waiting.replace(responder);
                    let _ = earlier.map(|it| it.send(Err(InterestChangeError::CalledTwice)));
                }
                Either::Right(Some(Ok(LogSinkRequest::ConnectStructured { socket, .. }))) => {
                    self.attach(&source, socket, Trust::OwnRecords);
                    yield_now().await;
                    source.pace().await;
                }
                Either::Right(Some(Ok(_))) => {}
                Either::Right(_) => return,
            }
        }
    }

    async fn interest_unlike(
        &self,
        source: &Source,
        told: Option<Option<Severity>>,
    ) -> Option<Severity> {
        let differs = |least: &Option<Severity>| Some(*least) != told;
        self.settings.wait_for(|it| Some(it.least_for(&source.moniker)).filter(differs)).await
    }
}

type Waiter = cerise_fidl_logger::LogSinkWaitForInterestChangeResponder;
