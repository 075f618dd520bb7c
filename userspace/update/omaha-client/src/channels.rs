//! `fuchsia.update.channel.Provider` and `fuchsia.update.channelcontrol.ChannelControl`.

use cerise_fidl::Error;
use cerise_fidl_omaha::fuchsia_update_channel::{ProviderRequest, ProviderRequestStream};
use cerise_fidl_omaha::fuchsia_update_channelcontrol::{
    ChannelControlRequest as Request, ChannelControlRequestStream,
};
use cerise_omaha::time::Timer;
use cerise_zx::Status;

use crate::Client;

pub(crate) async fn serve_provider<T: Timer>(
    client: Client<T>,
    mut requests: ProviderRequestStream,
) -> Result<(), Error> {
    while let Some(request) = requests.next().await {
        let ProviderRequest::GetCurrent { responder } = request?;
        responder.send(client.current_channel())?;
    }
    Ok(())
}

pub(crate) async fn serve_control<T: Timer>(
    client: Client<T>,
    mut requests: ChannelControlRequestStream,
) -> Result<(), Error> {
    while let Some(request) = requests.next().await {
        match request? {
            Request::GetCurrent { responder } => responder.send(client.current_channel())?,
            Request::GetTarget { responder } => responder.send(&client.target_channel())?,
            Request::GetTargetList { responder } => responder.send(client.channels())?,
            Request::SetTarget { channel, responder } => {
                let channel = Some(channel).filter(|name| !name.is_empty());
                let outcome = client.set_target_channel(channel).await;
                responder.send(outcome.or(Err(Status::NOT_FOUND)))?;
            }
        }
    }
    Ok(())
}
