//! `fuchsia.component.Controller` for one instance, and `ExecutionController` and `Binder` for one run.

use alloc::format;
use alloc::rc::Rc;
use core::pin::pin;

use cerise_fidl::{ServerEnd, close_with_epitaph};
use cerise_fidl_realm::fuchsia_component::{
    ControllerMarker, ControllerRequest, ControllerRequestStream, Error, ExecutionControllerMarker,
    ExecutionControllerRequest, ExecutionControllerRequestStream, StartChildArgs,
};
use cerise_zx::{Channel, Signals};
use futures::future::{Either, select};

use crate::{Component, Run};

type Served = Result<(), cerise_fidl::Error>;

impl Component {
    pub(crate) fn serve_controller(
        self: &Rc<Self>,
        user: &Rc<Self>,
        channel: ServerEnd<ControllerMarker>,
    ) {
        user.serve(self.clone().control(user.clone(), channel.into_stream()));
    }

    async fn control(
        self: Rc<Self>,
        user: Rc<Self>,
        mut requests: ControllerRequestStream,
    ) -> Served {
        // A request that has been read is answered, even if the instance goes meanwhile.
        while let Either::Right((Some(request), _)) =
            select(pin!(self.gone()), requests.next()).await
        {
            match request? {
                ControllerRequest::Start { args, execution_controller, responder } => {
                    responder.send(self.start_for(&user, args, execution_controller).await)?;
                }
                ControllerRequest::IsStarted { responder } => {
                    responder.send(Ok(self.run().is_some()))?
                }
                ControllerRequest::OpenExposedDir { exposed_dir, responder } => {
                    responder.send(self.expose_to(&user, exposed_dir).await)?;
                }
                ControllerRequest::GetExposedDictionary { responder } => {
                    responder.send(self.exposed_dictionary(&user).await)?;
                }
                ControllerRequest::Destroy { responder } => {
                    responder
                        .send(self.destroy().await.then_some(()).ok_or(Error::AccessDenied))?;
                }
                ControllerRequest::Unrecognized { .. } => {}
            }
        }
        Ok(())
    }

    async fn start_for(
        self: &Rc<Self>,
        user: &Self,
        arguments: StartChildArgs,
        execution: ServerEnd<ExecutionControllerMarker>,
    ) -> Result<(), Error> {
        let run = self.start_with(&format!("{} started it", user.moniker), arguments).await;
        let run = run.map_err(|cause| {
            log::info!("{} cannot start: {cause}", self.moniker);
            cause.code()
        })?;
        user.serve(control_run(run.clone(), execution.into_stream()));
        run.launched().await.map_err(|cause| cause.code())
    }

    pub(super) async fn serve_binder(self: Rc<Self>, user: Rc<Self>, channel: Channel) -> Served {
        match self.start(&format!("{} bound to it", user.moniker)).await {
            Ok(run) => run.bind(channel).await,
            Err(cause) => close_with_epitaph(channel, cause.code().into()),
        }
        Ok(())
    }
}

impl Run {
    /// Keeps a `Binder` channel open until the run ends, or the client leaves.
    pub async fn bind(self: Rc<Self>, channel: Channel) {
        select(pin!(self.ended()), channel.on_signals(Signals::PEER_CLOSED)).await;
    }
}

async fn control_run(run: Rc<Run>, mut requests: ExecutionControllerRequestStream) -> Served {
    let control = requests.control_handle();
    loop {
        match select(pin!(run.ended()), requests.next()).await {
            Either::Left((ending, _)) => return control.send_on_stop(&ending.payload()),
            Either::Right((None, _)) => return Ok(()),
            Either::Right((Some(request), _)) => {
                if let ExecutionControllerRequest::Stop { .. } = request? {
                    run.stop();
                }
            }
        }
    }
}
