//! Time: the HPET's counter and one of its timers, and the date from the battery-backed clock.

use core::sync::atomic::AtomicU64;
use core::sync::atomic::Ordering::Relaxed;

use cerise_abi::Instant;

use super::{cycle_count, io_port, pointer_to, power};

const HPET_ADDRESS: u64 = 0xfed0_0000;
const PERIOD: u64 = 0x04;
const CONFIGURATION: u64 = 0x10;
const COUNTER: u64 = 0xf0;
const TIMER_CONFIGURATION: u64 = 0x100;
const TIMER_COMPARATOR: u64 = 0x108;
/// Counting, with timer 0 on line 0 in place of the PIT.
const ENABLED_WITH_LEGACY_ROUTES: u32 = 0b11;
const TIMER_INTERRUPTS: u32 = 1 << 2;
const FEMTOSECONDS_PER_NANOSECOND: u128 = 1_000_000;
const LONGEST_PERIOD_FEMTOSECONDS: u32 = 100_000_000;
const NANOSECONDS_PER_SECOND: u64 = 1_000_000_000;
/// The end of 2199, which leaves decades before nanoseconds overflow an `i64`.
const LAST_UTC_SECOND: u64 = 7_258_118_399;

const CMOS_SELECT: u16 = 0x70;
const CMOS_DATA: u16 = 0x71;
const CMOS_CENTURY_TO_SECOND: [u8; 7] = [0x32, 0x09, 0x08, 0x07, 0x04, 0x02, 0x00];
const CMOS_CONTROL: u8 = 0x0b;
const CMOS_STOPPED: u8 = 1 << 7;

/// About a millisecond.
const COASTING_CYCLES: u64 = 1 << 22;
const FRACTION_BITS: u32 = 24;

static FIRST_CYCLE: AtomicU64 = AtomicU64::new(0);
/// In fractions of a nanosecond, averaged since the boot.
static CYCLE_LENGTH: AtomicU64 = AtomicU64::new(0);
static READ_AT_CYCLE: AtomicU64 = AtomicU64::new(0);
static READ_NANOSECONDS: AtomicU64 = AtomicU64::new(0);
static LATEST_NANOSECONDS: AtomicU64 = AtomicU64::new(0);
static PERIOD_FEMTOSECONDS: AtomicU64 = AtomicU64::new(0);
/// Wraps, because the date can be set to less than the time since the boot.
static UTC_AT_BOOT_NANOSECONDS: AtomicU64 = AtomicU64::new(0);

fn read(register: u64) -> u32 {
    // SAFETY: this is one of the HPET's registers, and no program can map them.
    unsafe { pointer_to(HPET_ADDRESS + register).cast::<u32>().read_volatile() }
}

fn write(register: u64, value: u32) {
    // SAFETY: as for `read`.
    unsafe { pointer_to(HPET_ADDRESS + register).cast::<u32>().write_volatile(value) }
}

fn write_wide(register: u64, value: u64) {
    write(register, value as u32);
    write(register + 4, (value >> 32) as u32);
}

pub(super) fn init() {
    let period = read(PERIOD);
    if !(1..=LONGEST_PERIOD_FEMTOSECONDS).contains(&period) {
        power::fail("this machine has no HPET");
    }
    PERIOD_FEMTOSECONDS.store(period.into(), Relaxed);
    write(CONFIGURATION, 0);
    write_wide(COUNTER, 0);
    write(TIMER_CONFIGURATION, TIMER_INTERRUPTS);
    write_wide(TIMER_COMPARATOR, ticks_at(Instant::NEVER));
    FIRST_CYCLE.store(cycle_count(), Relaxed);
    write(CONFIGURATION, ENABLED_WITH_LEGACY_ROUTES);
    let seconds = read_date().unwrap_or(0).min(LAST_UTC_SECOND);
    UTC_AT_BOOT_NANOSECONDS.store(seconds * NANOSECONDS_PER_SECOND, Relaxed);
}

/// Reading the HPET is slow, and under QEMU waits for the lock that the devices hold. So for a
/// moment after each reading, this counts on from it in CPU cycles.
pub fn now() -> Instant {
    let elapsed_cycles = cycle_count().wrapping_sub(READ_AT_CYCLE.load(Relaxed));
    if elapsed_cycles >= COASTING_CYCLES {
        return read_now();
    }
    let elapsed = elapsed_cycles.saturating_mul(CYCLE_LENGTH.load(Relaxed)) >> FRACTION_BITS;
    never_earlier(READ_NANOSECONDS.load(Relaxed) + elapsed)
}

/// Never behind the timer, as [`now`] may be by a little.
pub fn read_now() -> Instant {
    let ticks = loop {
        let (high, low) = (read(COUNTER + 4), read(COUNTER));
        if high == read(COUNTER + 4) {
            break u128::from(high) << 32 | u128::from(low);
        }
    };
    let femtoseconds = ticks * u128::from(PERIOD_FEMTOSECONDS.load(Relaxed));
    let (nanoseconds, cycle) = (femtoseconds / FEMTOSECONDS_PER_NANOSECOND, cycle_count());
    let counted = cycle.wrapping_sub(FIRST_CYCLE.load(Relaxed)).max(COASTING_CYCLES);
    CYCLE_LENGTH.store(((nanoseconds << FRACTION_BITS) / u128::from(counted)) as u64, Relaxed);
    READ_AT_CYCLE.store(cycle, Relaxed);
    READ_NANOSECONDS.store(nanoseconds as u64, Relaxed);
    never_earlier(nanoseconds as u64)
}

fn never_earlier(nanoseconds: u64) -> Instant {
    let latest = LATEST_NANOSECONDS.load(Relaxed).max(nanoseconds);
    LATEST_NANOSECONDS.store(latest, Relaxed);
    Instant::from_nanos(latest as i64)
}

pub fn utc_nanoseconds() -> u64 {
    UTC_AT_BOOT_NANOSECONDS.load(Relaxed).wrapping_add(now().into_nanos() as u64)
}

/// `None` if the date is too late.
pub fn set_utc(seconds: u64) -> Option<()> {
    let seconds = Some(seconds).filter(|&seconds| seconds <= LAST_UTC_SECOND)?;
    write_date(time::UtcDateTime::from_unix_timestamp(seconds as i64).ok()?);
    let at_boot = (seconds * NANOSECONDS_PER_SECOND).wrapping_sub(now().into_nanos() as u64);
    UTC_AT_BOOT_NANOSECONDS.store(at_boot, Relaxed);
    Some(())
}

fn ticks_at(instant: Instant) -> u64 {
    // An emulator's own arithmetic overflows on deadlines that are centuries away.
    let nanoseconds = instant.into_nanos().clamp(0, 1 << 61) as u128;
    let period = PERIOD_FEMTOSECONDS.load(Relaxed).into();
    (nanoseconds * FEMTOSECONDS_PER_NANOSECOND).div_ceil(period) as u64
}

/// Asks for one interrupt. It may be lost if the deadline passes meanwhile: check afterwards.
pub fn interrupt_at(deadline: Instant) {
    write_wide(TIMER_COMPARATOR, ticks_at(deadline));
}

/// Seconds since 1970, from the CMOS clock in its usual mode: decimal digits, 24 hours, UTC.
fn read_date() -> Option<u64> {
    let read_fields = || {
        CMOS_CENTURY_TO_SECOND.map(|register| {
            let digits = read_cmos(register);
            (digits >> 4) * 10 + (digits & 0xf)
        })
    };
    // Two equal readings cannot straddle a tick.
    let stable = |_| Some(read_fields()).filter(|&fields| fields == read_fields());
    let [century, year, month, day, hour, minute, second] = (0..10).find_map(stable)?;
    let year = i32::from(century) * 100 + i32::from(year);
    let date = time::Date::from_calendar_date(year, month.try_into().ok()?, day).ok()?;
    date.with_hms(hour, minute, second).ok()?.as_utc().unix_timestamp().try_into().ok()
}

fn write_date(date: time::UtcDateTime) {
    let (century, year) = ((date.year() / 100) as u8, (date.year() % 100) as u8);
    let (hour, minute, second) = date.as_hms();
    let fields = [century, year, date.month().into(), date.day(), hour, minute, second];
    // A tick between two fields could carry into one that is about to be replaced.
    let control = read_cmos(CMOS_CONTROL);
    write_cmos(CMOS_CONTROL, control | CMOS_STOPPED);
    for (register, field) in CMOS_CENTURY_TO_SECOND.into_iter().zip(fields) {
        write_cmos(register, ((field / 10) << 4) | (field % 10));
    }
    write_cmos(CMOS_CONTROL, control & !CMOS_STOPPED);
}

fn read_cmos(register: u8) -> u8 {
    io_port::write(CMOS_SELECT, register);
    io_port::read(CMOS_DATA)
}

fn write_cmos(register: u8, value: u8) {
    io_port::write(CMOS_SELECT, register);
    io_port::write(CMOS_DATA, value);
}
