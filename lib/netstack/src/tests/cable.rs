//! A card whose cable leads to a [`Peer`].

use core::cell::Cell;
use std::prelude::rust_2024::*;

use cerise_watch::Watched;
use cerise_zx::{Instant, Status};
use futures::future::select;

use super::peer::{Peer, Script};
use crate::{Card, Frame};

pub struct Cable {
    pub peer: Watched<Peer>,
    inbound: Watched<Vec<Frame>>,
    pub is_plugged_in: Watched<bool>,
    /// What happens to each frame from the peer, given its number.
    pub mangle: Cell<fn(usize, Frame) -> Vec<Frame>>,
    frames_from_peer: Cell<usize>,
    pub batches_received: Cell<usize>,
}

impl Cable {
    pub fn new(script: Script) -> Self {
        Self {
            peer: Watched::new(Peer::new(script)),
            inbound: Watched::default(),
            is_plugged_in: Watched::new(true),
            mangle: Cell::new(|_, frame| std::vec![frame]),
            frames_from_peer: Cell::new(0),
            batches_received: Cell::new(0),
        }
    }

    fn run_peer(&self, frames: Vec<Frame>) {
        for frame in self.peer.update(|peer| peer.advance(frames)) {
            let number = self.frames_from_peer.replace(self.frames_from_peer.get() + 1);
            self.inbound.update(|inbound| inbound.extend(self.mangle.get()(number, frame)));
        }
    }

    async fn next_batch(&self) -> Vec<Frame> {
        // A real driver is another process, so other tasks get a turn.
        cerise_zx::yield_now().await;
        while self.inbound.read(Vec::is_empty) {
            let deadline = self.peer.update(Peer::next_deadline);
            let timer = cerise_zx::sleep_until(
                deadline.map_or(Instant::NEVER, |at| Instant::from_nanos(at.total_micros() * 1000)),
            );
            let mut is_first_look = true;
            let peer_ran =
                self.peer.wait_for(|_| (!core::mem::take(&mut is_first_look)).then_some(()));
            select(Box::pin(peer_ran), Box::pin(timer)).await;
            self.run_peer(Vec::new());
        }
        self.batches_received.update(|batches| batches + 1);
        self.inbound.update(core::mem::take)
    }
}

impl Card for Cable {
    async fn mac_address(&self) -> Result<[u8; 6], Status> {
        self.is_plugged_in
            .read(|is_in| is_in.then_some([2, 0, 0, 0, 0, 1]))
            .ok_or(Status::NOT_FOUND)
    }

    async fn receive(&self) -> Result<Vec<Frame>, Status> {
        let pulled = self.is_plugged_in.wait_until(|is_in| !is_in);
        match select(Box::pin(pulled), Box::pin(self.next_batch())).await {
            futures::future::Either::Left(_) => Err(Status::PEER_CLOSED),
            futures::future::Either::Right((frames, _)) => Ok(frames),
        }
    }

    async fn transmit(&self, frames: Vec<Frame>) -> Result<(), Status> {
        self.run_peer(frames);
        Ok(())
    }
}
