//! Shares the serial port, so that no program can drown the others.

use core::time::Duration;

use cerise_abi::Instant;

/// A sixth of what the port carries.
const BYTE_COST: Duration = Duration::from_micros(500);
/// How far ahead a job may spend: 32,000 bytes.
const CREDIT: Duration = Duration::from_secs(16);

#[derive(Default)]
pub struct ConsoleBudget {
    paid_until: Option<Instant>,
    /// It was refused, and has not paid off its credit since.
    is_flooding: bool,
}

pub enum Admission {
    Granted,
    /// Shown, but not worth a place in the console's tail.
    AmidFlood,
    FirstRefused,
    Refused,
}

impl ConsoleBudget {
    pub fn admit(&mut self, bytes: usize, now: Instant) -> Admission {
        let unpaid = self.paid_until.filter(|&until| until > now);
        self.is_flooding &= unpaid.is_some();
        let paid_until = unpaid.unwrap_or(now) + BYTE_COST * bytes as u32;
        if paid_until > now + CREDIT {
            let was_flooding = core::mem::replace(&mut self.is_flooding, true);
            return if was_flooding { Admission::Refused } else { Admission::FirstRefused };
        }
        self.paid_until = Some(paid_until);
        if self.is_flooding { Admission::AmidFlood } else { Admission::Granted }
    }
}
