//! The `log` facade's back end. A record goes to the archivist and, unless it is only for
//! debugging, to the serial port, so that the console depends on no other process.

use alloc::string::{String, ToString};
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;

use cerise_fidl_logger::Writer;
use cerise_log::{Encoder, Severity, Value, name};
use cerise_zx::{Socket, Status};
use log::kv::{self, VisitSource, VisitValue};
use log::{Level, LevelFilter};
use spin::{Mutex, Once};

use crate::console;

static WRITER: Mutex<Option<Arc<Writer>>> = Mutex::new(None);
static TAGS: Once<Vec<String>> = Once::new();

const LEVELS: [(Level, Severity); 5] = [
    (Level::Trace, Severity::TRACE),
    (Level::Debug, Severity::DEBUG),
    (Level::Info, Severity::INFO),
    (Level::Warn, Severity::WARN),
    (Level::Error, Severity::ERROR),
];

/// Puts these tags on every later record. Only the first call counts.
pub fn set_log_tags(tags: &[&str]) {
    TAGS.call_once(|| tags.iter().map(ToString::to_string).collect());
}

/// Sends every later record to the socket that this gives. It is for the component manager and the
/// archivist, which have no `LogSink`.
pub fn capture_log() -> Result<Socket, Status> {
    let (writer, reader) = Writer::create()?;
    set_writer(writer);
    Ok(reader)
}

pub(crate) fn start() {
    if log::set_logger(&Logger).is_ok() {
        set_least_severity(Severity::INFO);
    }
}

pub(crate) fn set_writer(writer: Writer) {
    let writer = Arc::new(writer);
    let earlier = WRITER.lock().replace(writer.clone());
    if let Some(earlier) = earlier {
        writer.succeed(&earlier);
    }
}

pub(crate) fn write(encode: impl FnOnce() -> Encoder) {
    // The lock is not held while values are formatted, which may log.
    let writer = WRITER.lock().clone();
    if let Some(writer) = writer {
        writer.write(encode());
    }
}

pub(crate) fn set_least_severity(least: Severity) {
    let lowest = LEVELS.into_iter().find(|(_, severity)| *severity >= least);
    log::set_max_level(lowest.map_or(LevelFilter::Off, |(level, _)| level.to_level_filter()));
}

struct Logger;

impl log::Log for Logger {
    fn enabled(&self, metadata: &log::Metadata<'_>) -> bool {
        metadata.level() <= log::max_level()
    }

    fn log(&self, record: &log::Record<'_>) {
        write(|| encode(record));
        let label = match record.level() {
            Level::Error => "error: ",
            Level::Warn => "warning: ",
            Level::Info => "",
            Level::Debug | Level::Trace => return,
        };
        let pairs =
            fmt::from_fn(|f| record.key_values().visit(&mut PrintPairs(f)).map_err(|_| fmt::Error));
        console::print_entry(format_args!("{label}{}{pairs}", record.args()));
    }

    fn flush(&self) {}
}

fn encode(record: &log::Record<'_>) -> Encoder {
    let severity = LEVELS.into_iter().find(|(level, _)| *level == record.level());
    let severity = severity.map_or(Severity::ERROR, |(_, severity)| severity);
    let mut encoder = Encoder::new(severity, cerise_zx::now().into_nanos()).message(record.args());
    if let Ok((process, thread)) = cerise_zx::own_koids() {
        encoder.push(name::PID, &Value::Unsigned(process.0));
        encoder.push(name::TID, &Value::Unsigned(thread.0));
    }
    TAGS.get().into_iter().flatten().for_each(|tag| encoder.push_text(name::TAG, tag));
    if let (Level::Error, Some(file), Some(line)) = (record.level(), record.file(), record.line()) {
        encoder.push_text(name::FILE, &file);
        encoder.push(name::LINE, &Value::Unsigned(line.into()));
    }
    let _never_fails = record.key_values().visit(&mut EncodePairs(&mut encoder));
    encoder
}

struct PrintPairs<'a, 'f>(&'a mut fmt::Formatter<'f>);

impl VisitSource<'_> for PrintPairs<'_, '_> {
    fn visit_pair(&mut self, key: kv::Key<'_>, value: kv::Value<'_>) -> Result<(), kv::Error> {
        Ok(write!(self.0, " {key}={value}")?)
    }
}

struct EncodePairs<'a>(&'a mut Encoder);

impl VisitSource<'_> for EncodePairs<'_> {
    fn visit_pair(&mut self, key: kv::Key<'_>, value: kv::Value<'_>) -> Result<(), kv::Error> {
        value.visit(EncodeValue(self.0, key.as_str()))
    }
}

/// Keeps the types that a record has, and makes text of any other.
struct EncodeValue<'a>(&'a mut Encoder, &'a str);

impl EncodeValue<'_> {
    fn push(&mut self, value: Value<'_>) -> Result<(), kv::Error> {
        self.0.push(self.1, &value);
        Ok(())
    }
}

impl VisitValue<'_> for EncodeValue<'_> {
    fn visit_any(&mut self, value: kv::Value<'_>) -> Result<(), kv::Error> {
        self.0.push_text(self.1, &value);
        Ok(())
    }

    fn visit_u64(&mut self, number: u64) -> Result<(), kv::Error> {
        self.push(Value::Unsigned(number))
    }

    fn visit_i64(&mut self, number: i64) -> Result<(), kv::Error> {
        self.push(Value::Signed(number))
    }

    fn visit_f64(&mut self, number: f64) -> Result<(), kv::Error> {
        self.push(Value::Float(number))
    }

    fn visit_bool(&mut self, truth: bool) -> Result<(), kv::Error> {
        self.push(Value::Bool(truth))
    }
}
