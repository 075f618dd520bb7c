//! Runs a test suite on the target. A run cannot start over, so it keeps the link.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::pin::pin;
use std::time::Duration;

use cerise_fidl_test::cerise_test::{
    Ending, Event, ListenerMarker, ListenerRequest, ManagerMarker, Options,
};
use futures::future::{Either, select};

use crate::target::ANSWER_LIMIT;
use crate::visit::{Patience, Visit};
use crate::{Error, Target};

impl Target {
    /// `None` if `observe` broke off, which ends the run on the target too.
    pub fn run_test(
        &self,
        url: &str,
        options: &Options,
        observe: impl FnMut(Event) -> ControlFlow<()>,
    ) -> Result<Option<Ending>, Error> {
        self.wait_until_ready()?;
        let quiet_nanos = options.case_limit.into_iter().chain(options.suite_limit).min();
        let quiet = quiet_nanos.map_or(Duration::MAX, |it| Duration::from_nanos(it.unsigned_abs()));
        let (patience, observe) =
            (Patience::new(quiet.saturating_add(ANSWER_LIMIT)), RefCell::new(observe));
        self.once(&patience, async |visit: &Visit| {
            let manager = visit.device.connect::<ManagerMarker>()?;
            let (client, server) = cerise_fidl::create_endpoints::<ListenerMarker>()
                .map_err(cerise_device::Error::from)?;
            let listen = async {
                let mut requests = server.into_stream();
                while let Some(Ok(ListenerRequest::Report { event, responder })) =
                    requests.next().await
                {
                    patience.renew();
                    observe.borrow_mut()(event)?;
                    let _run_may_be_over = responder.send();
                }
                ControlFlow::Continue(())
            };
            let ending = match select(pin!(listen), pin!(manager.run(url, options, client))).await {
                Either::Left((flow, run)) => {
                    let ending = run.await;
                    flow.is_continue().then_some(ending)
                }
                Either::Right((ending, _)) => Some(ending),
            };
            ending.transpose().map_err(Error::TestManager)
        })
    }
}
