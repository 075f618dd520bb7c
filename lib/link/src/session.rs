//! Turns what happens to the carried handles into frames, and frames into what happens to them.
//!
//! Only a window's worth of frames is ever on its way. QEMU's console discards what the host's
//! socket has no room for, so the socket must never fill.

use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::task::{Context, Poll, ready};

use cerise_zx::{Channel, Message, ObjectType, Signals, Status, Vmo};

use crate::Error;
use crate::frame::{Attachment, Frame, Id};
use crate::handles::{Handles, News, Role};
use crate::vmo::{IncomingVmos, MAX_VMO_BYTES, OutgoingVmo};

/// No frame is started while this much [`Frame::cost`] is uncredited.
const WINDOW: usize = 64 * 1024;

pub(crate) struct Session {
    handles: Handles,
    incoming_vmos: IncomingVmos,
    /// The message being sent, which follows the memory objects in it.
    outgoing: Option<(VecDeque<OutgoingVmo>, Frame)>,
    uncredited: usize,
    owed_credit: usize,
}

impl Session {
    pub fn new(role: Role, root: Channel) -> Self {
        let (handles, incoming_vmos) = (Handles::new(role, root), IncomingVmos::default());
        Self { handles, incoming_vmos, outgoing: None, uncredited: 0, owed_credit: 0 }
    }

    pub fn receive(&mut self, frame: Frame) -> Result<(), Error> {
        self.owed_credit = self.owed_credit.saturating_add(frame.cost());
        match frame {
            Frame::Credit(cost) => self.uncredited = self.uncredited.saturating_sub(cost as usize),
            Frame::Message { id, attachments, bytes } => {
                let handles = attachments.into_iter().map(|attachment| match attachment {
                    Attachment::Channel(id) => self.handles.import_channel(id),
                    Attachment::EventPair(id) => self.handles.import_event_pair(id),
                    Attachment::Vmo => self.incoming_vmos.claim(),
                });
                let handles = handles.collect::<Result<_, _>>()?;
                self.handles.deliver(id, &bytes, handles);
            }
            Frame::Close(id) => self.handles.close(id),
            Frame::Signal { id, bits } => self.handles.signal(id, Signals::from_bits_retain(bits)),
            Frame::VmoStart { size_bytes } => self.incoming_vmos.start(size_bytes)?,
            Frame::VmoBytes(bytes) => self.incoming_vmos.append(&bytes)?,
            Frame::Hello(_) | Frame::Welcome(..) | Frame::Reset => {
                return Err(Error::Violation("a frame out of turn"));
            }
        }
        Ok(())
    }

    pub fn poll_frame(&mut self, context: &mut Context<'_>) -> Poll<Frame> {
        if self.owed_credit >= WINDOW / 4 {
            let cost = core::mem::take(&mut self.owed_credit);
            return Poll::Ready(Frame::Credit(cost.try_into().unwrap_or(u32::MAX)));
        }
        if self.uncredited >= WINDOW {
            return Poll::Pending;
        }
        let frame = loop {
            if let Some(frame) = self.next_part_of_message() {
                break frame;
            }
            match ready!(self.handles.poll_news(context)) {
                (id, News::Closed) => break Frame::Close(id),
                (id, News::Signals(raised)) => break Frame::Signal { id, bits: raised.bits() },
                (id, News::Message(message)) => {
                    if let Err(status) = self.prepare(id, message) {
                        log::warn!(
                            "closed a channel whose message the link cannot carry: {status}"
                        );
                        self.handles.abandon(id);
                    }
                }
            }
        };
        self.uncredited += frame.cost();
        Poll::Ready(frame)
    }

    fn next_part_of_message(&mut self) -> Option<Frame> {
        let (vmos, _) = self.outgoing.as_mut()?;
        while let Some(vmo) = vmos.front_mut() {
            match vmo.next_frame() {
                None => drop(vmos.pop_front()),
                frame => return frame,
            }
        }
        self.outgoing.take().map(|(_, message)| message)
    }

    /// Takes all of the message's handles, or none.
    fn prepare(&mut self, id: Id, Message { bytes, handles }: Message) -> Result<(), Status> {
        let mut vmos = VecDeque::new();
        for carried in &handles {
            match carried.object_type {
                ObjectType::CHANNEL | ObjectType::EVENTPAIR => {}
                ObjectType::VMO => {
                    let vmo = Vmo::from(carried.handle.duplicate(carried.rights)?);
                    vmos.push_back(OutgoingVmo::new(vmo)?);
                }
                _ => return Err(Status::NOT_SUPPORTED),
            }
        }
        if vmos.iter().map(OutgoingVmo::size_bytes).sum::<u64>() > MAX_VMO_BYTES {
            return Err(Status::FILE_BIG);
        }
        self.handles.ensure_room(handles.len() - vmos.len())?;

        let attachments = handles.into_iter().map(|carried| match carried.object_type {
            ObjectType::CHANNEL => Attachment::Channel(self.handles.export_channel(carried.handle)),
            ObjectType::EVENTPAIR => {
                Attachment::EventPair(self.handles.export_event_pair(carried.handle))
            }
            _ => Attachment::Vmo,
        });
        let attachments: Vec<_> = attachments.collect();
        self.outgoing = Some((vmos, Frame::Message { id, attachments, bytes }));
        Ok(())
    }
}
