//! A record as one line. Control codes in it are spelled out.

use core::fmt::{self, Display};

use cerise_terminal::Escaped;

use crate::LogEntry;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum MonikerStyle {
    Hidden,
    #[default]
    LastSegment,
    Whole,
}

/// Which parts a line has.
#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    pub moniker: MonikerStyle,
    pub shows_koids: bool,
    pub hides_tags: bool,
    pub hides_file: bool,
}

impl LogEntry {
    /// Seconds since boot, as in `00012.000345`.
    pub fn uptime(&self) -> impl Display + use<> {
        let micros = self.timestamp_nanos.max(0) / 1000;
        fmt::from_fn(move |f| write!(f, "{:05}.{:06}", micros / 1_000_000, micros % 1_000_000))
    }

    /// The line, which starts with `time`.
    pub fn line(&self, time: impl Display, style: Style) -> impl Display {
        Escaped::line(fmt::from_fn(move |f| {
            write!(f, "[{time}]")?;
            self.write_source(f, style)?;
            write!(f, " {}: ", self.severity)?;
            match (&self.file, self.line) {
                (Some(file), Some(line)) if !style.hides_file => write!(f, "[{file}({line})] ")?,
                (Some(file), None) if !style.hides_file => write!(f, "[{file}] ")?,
                _ => {}
            }
            write!(f, "{}", self.message_and_pairs())?;
            for (label, count) in [("dropped", self.dropped), ("rolled", self.origin.rolled_out)] {
                if count > 0 {
                    write!(f, " [{label}={count}]")?;
                }
            }
            Ok(())
        }))
    }

    /// As in `no such profile key=olive`. It is not escaped.
    pub fn message_and_pairs(&self) -> impl Display {
        fmt::from_fn(|f| {
            f.write_str(&self.message)?;
            self.pairs.iter().try_for_each(|(key, value)| write!(f, " {key}={value}"))
        })
    }

    fn write_source(&self, f: &mut fmt::Formatter<'_>, style: Style) -> fmt::Result {
        if style.shows_koids {
            write!(f, "[{}][{}]", self.pid.unwrap_or(0), self.tid.unwrap_or(0))?;
        }
        let component = match style.moniker {
            MonikerStyle::Hidden => None,
            MonikerStyle::LastSegment => Some(self.origin.component_name()),
            MonikerStyle::Whole => Some(self.origin.moniker.as_str()),
        };
        component.iter().try_for_each(|component| write!(f, "[{component}]"))?;

        let mut tags = self.tags.iter().filter(|tag| Some(tag.as_str()) != component);
        let Some(first) = tags.next().filter(|_| !style.hides_tags) else { return Ok(()) };
        write!(f, "[{first}")?;
        tags.try_for_each(|tag| write!(f, ",{tag}"))?;
        f.write_str("]")
    }
}

impl Display for LogEntry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.line(self.uptime(), Style::default()).fmt(f)
    }
}
