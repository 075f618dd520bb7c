//! The network card's driver.
#![no_std]

extern crate alloc;

mod card;

use alloc::rc::Rc;
use core::pin::pin;

use card::Card;
use cerise_component::Outgoing;
use cerise_dma::Device;
use cerise_fidl_hardware::cerise_hardware::{EthernetRequest, EthernetRequestStream};
use cerise_runtime::Startup;
use cerise_watch::Watched;
use cerise_zx::Status;
use futures::TryStreamExt;
use futures::future::{Either, select};

const CONCURRENT_REQUESTS: usize = 4;

pub async fn run(startup: Startup) -> anyhow::Result<()> {
    let name = "cerise.hardware.pci.VirtioNetwork";
    let card = match Device::claim(&startup.namespace, name, card::FEATURES).await?.map(Rc::new) {
        Some(device) => Some(device.clone().watch(Card::new(device)?)),
        None => None,
    };
    let outgoing = Outgoing::new().protocol(move |requests| serve(card.clone(), requests));
    Ok(outgoing.serve(startup.outgoing).await?)
}

async fn serve(
    card: Option<Rc<Watched<Card>>>,
    requests: EthernetRequestStream,
) -> Result<(), cerise_fidl::Error> {
    let control = requests.control_handle();
    let Some(card) = card else {
        control.shutdown_with_epitaph(Status::IO_NOT_PRESENT);
        return Ok(());
    };
    let answers = requests.try_for_each_concurrent(CONCURRENT_REQUESTS, |one| answer(&card, one));
    match select(pin!(control.on_closed()), pin!(answers)).await {
        Either::Left(_) => Ok(()),
        Either::Right((result, _)) => result,
    }
}

async fn answer(card: &Watched<Card>, request: EthernetRequest) -> Result<(), cerise_fidl::Error> {
    match request {
        EthernetRequest::GetMacAddress { responder } => responder.send(&card.read(Card::address)),
        EthernetRequest::Receive { responder } => {
            let frames = card.wait_for(|card| card.receive().transpose()).await;
            responder.send(frames.as_deref().map_err(|status| *status))
        }
        EthernetRequest::Transmit { frames, responder } => {
            responder.send(card.wait_for(|card| card.transmit(&frames).transpose()).await)
        }
    }
}
