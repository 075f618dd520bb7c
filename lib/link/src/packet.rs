//! Frames in a byte stream that may begin, or break off, anywhere.
//!
//! A packet is a frame and its CRC-32, stuffed (COBS) to hold no zero, with a zero on each side.
//! So whatever a dead sender left unfinished ends where the next packet begins.

use alloc::vec::Vec;

use crate::frame::Frame;

/// Above the largest channel message, with its attachments and stuffing.
const MAX_PACKET_BYTES: usize = 66 * 1024;

/// Bytes between two zeros that are no frame.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Garbled;

pub(crate) fn pack(frame: &Frame) -> Vec<u8> {
    let mut checked = frame.encode();
    checked.extend(crc32fast::hash(&checked).to_le_bytes());
    [&[0][..], &cobs::encode_vec(&checked), &[0]].concat()
}

/// Finds the frames in a stream, holding at most one packet.
#[derive(Default)]
pub(crate) struct Unpacker {
    packet: Vec<u8>,
    is_overlong: bool,
}

impl Unpacker {
    /// Consumes `input` up to the end of the next packet, or all of it if none ends there.
    pub fn next(&mut self, input: &mut &[u8]) -> Option<Result<Frame, Garbled>> {
        loop {
            let mut parts = input.splitn(2, |&byte| byte == 0);
            let (piece, rest) = (parts.next().unwrap_or_default(), parts.next());
            *input = rest.unwrap_or_default();
            self.is_overlong |= self.packet.len() + piece.len() > MAX_PACKET_BYTES;
            if !self.is_overlong {
                self.packet.extend_from_slice(piece);
            }
            rest?;
            match core::mem::take(self) {
                Self { is_overlong: true, .. } => return Some(Err(Garbled)),
                Self { packet, .. } if packet.is_empty() => {}
                Self { packet, .. } => return Some(unpack(packet).ok_or(Garbled)),
            }
        }
    }
}

fn unpack(mut packet: Vec<u8>) -> Option<Frame> {
    let length = cobs::decode_in_place(&mut packet).ok()?;
    let (frame, checksum) = packet.get(..length)?.split_last_chunk()?;
    (crc32fast::hash(frame) == u32::from_le_bytes(*checksum)).then(|| Frame::decode(frame))?
}

#[cfg(test)]
mod tests {
    use alloc::vec;

    use proptest::collection::vec as vec_of;
    use proptest::prelude::*;

    use super::*;
    use crate::frame::{Attachment, BootId, Greeting, Id};

    fn any_frame() -> impl Strategy<Value = Frame> {
        let id = || any::<u32>().prop_map(Id);
        let bytes = || vec_of(prop_oneof![Just(0), any::<u8>()], 0..600);
        let greeting =
            || any::<(u32, u64)>().prop_map(|(version, session)| Greeting { version, session });
        let attachment = prop_oneof![
            id().prop_map(Attachment::Channel),
            id().prop_map(Attachment::EventPair),
            Just(Attachment::Vmo)
        ];
        prop_oneof![
            greeting().prop_map(Frame::Hello),
            (greeting(), any::<u64>()).prop_map(|(to, boot)| Frame::Welcome(to, BootId(boot))),
            Just(Frame::Reset),
            any::<u32>().prop_map(Frame::Credit),
            (id(), vec_of(attachment, 0..=64), bytes())
                .prop_map(|(id, attachments, bytes)| Frame::Message { id, attachments, bytes }),
            id().prop_map(Frame::Close),
            (id(), any::<u32>()).prop_map(|(id, bits)| Frame::Signal { id, bits }),
            any::<u64>().prop_map(|size_bytes| Frame::VmoStart { size_bytes }),
            bytes().prop_map(Frame::VmoBytes),
        ]
    }

    fn unpack_all(stream: &[u8], piece_bytes: usize) -> Vec<Result<Frame, Garbled>> {
        let mut unpacker = Unpacker::default();
        let mut found = Vec::new();
        for mut piece in stream.chunks(piece_bytes) {
            found.extend(core::iter::from_fn(|| unpacker.next(&mut piece)));
            assert!(unpacker.packet.len() <= MAX_PACKET_BYTES);
        }
        found
    }

    proptest! {
        #![proptest_config(cerise_test_support::seeded(64))]

        #[test]
        fn frames_arrive_after_any_debris_and_in_any_pieces(
            debris in vec_of(any::<u8>(), 0..300),
            frames in vec_of(any_frame(), 1..6),
            piece_bytes in 1..700usize,
        ) {
            let stream: Vec<u8> = debris.into_iter().chain(frames.iter().flat_map(pack)).collect();
            let found: Vec<_> = unpack_all(&stream, piece_bytes).into_iter().flatten().collect();
            prop_assert_eq!(found, frames);
        }

        #[test]
        fn a_flipped_bit_never_gives_another_frame(frame in any_frame(), place: usize, bit in 0..8u8) {
            let mut packet = pack(&frame);
            let place = 1 + place % (packet.len() - 2);
            packet[place] ^= 1u8 << bit;
            prop_assert!(unpack_all(&packet, 64).into_iter().flatten().all(|found| found == frame));
        }
    }

    #[test]
    fn the_largest_message_fits_and_an_endless_packet_is_not_kept() {
        let attachments = vec![Attachment::Channel(Id(u32::MAX)); 64];
        let largest = Frame::Message { id: Id(1), attachments, bytes: vec![0xff; 65536] };
        let stream = [vec![1; 3 * MAX_PACKET_BYTES], pack(&largest)].concat();
        assert_eq!(unpack_all(&stream, 4096), [Err(Garbled), Ok(largest)]);
    }

    #[test]
    fn a_reset_is_the_bytes_that_the_manual_shows() {
        assert_eq!(pack(&Frame::Reset), [0x00, 0x06, 0x03, 0x37, 0xbe, 0x0b, 0x4b, 0x00]);
    }
}
