//! What every message on the events lane begins with, and helpers for the bytes after it.

use crate::model::Time;
use crate::outcome::Error;

/// What a batch says about itself. A clock hint is a header alone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Header {
    /// The earliest time that any of its events can have; infinite if it has none.
    pub earliest: Time,
    /// Belongs to the GVT algorithm.
    pub tag: u64,
    /// The sender's clock, as advice.
    pub clock: Time,
    /// Between neighbours: the message's number, and the last that the sender has had from the receiver.
    pub number: u16,
    pub received: u16,
    /// The sender wants the receiver as a neighbour.
    pub keeps_link: bool,
    /// The sender waits for news of the receiver's clock.
    pub asks: bool,
}

impl Header {
    pub const BYTES: usize = 32;

    /// For a message that holds no events.
    pub fn hint(clock: Time) -> Header {
        Header {
            earliest: Time::INFINITY,
            tag: 0,
            clock,
            number: 0,
            received: 0,
            keeps_link: false,
            asks: false,
        }
    }

    pub fn encode(&self) -> [u8; Header::BYTES] {
        let words = [
            self.earliest.to_bits(),
            self.tag,
            self.clock.to_bits(),
            u64::from(self.asks) << 33
                | u64::from(self.keeps_link) << 32
                | u64::from(self.number) << 16
                | u64::from(self.received),
        ];
        words
            .map(u64::to_le_bytes)
            .as_flattened()
            .try_into()
            .expect("four words")
    }

    /// The header, and the events after it.
    pub fn decode(batch: &[u8]) -> Result<(Header, &[u8]), Error> {
        let (bytes, events) = batch
            .split_first_chunk::<{ Header::BYTES }>()
            .ok_or_else(Error::damaged_message)?;
        let [earliest, tag, clock, counts] = words(bytes);
        let (earliest, clock) = (Time::from_bits(earliest), Time::from_bits(clock));
        if !is_time(earliest) || !is_time(clock) {
            return Err(Error::damaged_message());
        }
        Ok((
            Header {
                earliest,
                tag,
                clock,
                number: (counts >> 16) as u16,
                received: counts as u16,
                keeps_link: counts >> 32 & 1 == 1,
                asks: counts >> 33 & 1 == 1,
            },
            events,
        ))
    }
}

#[inline]
pub(crate) fn words<const N: usize>(bytes: &[u8]) -> [u64; N] {
    std::array::from_fn(|i| u64::from_le_bytes(bytes.as_chunks().0[i]))
}

#[inline]
fn is_time(time: Time) -> bool {
    time.to_bits() <= Time::INFINITY.to_bits()
}

/// Lets postcard write into a borrowed vector.
pub(crate) struct Append<'a>(pub &'a mut Vec<u8>);

impl postcard::ser_flavors::Flavor for Append<'_> {
    type Output = ();

    #[inline]
    fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        self.0.extend_from_slice(bytes);
        Ok(())
    }

    #[inline]
    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.0.push(byte);
        Ok(())
    }

    #[inline]
    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}
