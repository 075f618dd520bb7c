//! What can be typed.

use alloc::string::String;
use alloc::vec::Vec;

use cerise_device::{BootInto, Date, DateError};

/// Each command's form, and what it does.
pub(crate) const HELP: [(&str, &str); 12] = [
    ("status", "the version and slot, and whether it has committed"),
    ("processes", "the running components"),
    ("packages", "the packages on the device"),
    ("files PACKAGE", "the files of a package"),
    ("cat PACKAGE PATH", "the start of a file; quote a path that has spaces"),
    ("run MONIKER", "run a component, such as /core/echo-client, to its end"),
    ("update [URL]", "install the repository's current release, and reboot"),
    ("history", "past updates"),
    ("clock [set TIME]", "show or set the date, such as 2030-01-31T12:00:00Z"),
    ("reboot [recovery]", "restart"),
    ("poweroff", "switch off"),
    ("help", "this list"),
];

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Command {
    Status,
    Processes,
    Packages,
    Files { package: String },
    Cat { package: String, path: String },
    Run { moniker: String },
    Update { repository: Option<String> },
    History,
    Clock { set_to: Option<Date> },
    Reboot(BootInto),
    PowerOff,
    Help,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Mistake {
    #[error("a quote is not closed")]
    OpenQuote,
    #[error("there is no command {0:?}; `help` lists them")]
    Unknown(String),
    #[error("the command is `{0}`")]
    Usage(&'static str),
    #[error(transparent)]
    Date(#[from] DateError),
}

impl Command {
    /// `None` for a blank line.
    pub fn parse(line: &str) -> Result<Option<Self>, Mistake> {
        let words = split(line)?;
        Ok(Some(match *words.iter().map(String::as_str).collect::<Vec<_>>() {
            [] => return Ok(None),
            ["status"] => Self::Status,
            ["processes" | "ps"] => Self::Processes,
            ["packages"] => Self::Packages,
            ["files" | "ls", package] => Self::Files { package: package.into() },
            ["cat", package, path] => Self::Cat { package: package.into(), path: path.into() },
            ["run", moniker] => Self::Run { moniker: moniker.into() },
            ["update"] => Self::Update { repository: None },
            ["update", url] => Self::Update { repository: Some(url.into()) },
            ["history"] => Self::History,
            ["clock"] => Self::Clock { set_to: None },
            ["clock", "set", time] => Self::Clock { set_to: Some(time.parse()?) },
            ["reboot"] => Self::Reboot(BootInto::BestSlot),
            ["reboot", "recovery"] => Self::Reboot(BootInto::Recovery),
            ["poweroff"] => Self::PowerOff,
            ["help" | "?", ..] => Self::Help,
            [name, ..] => {
                let verb = if name == "ls" { "files" } else { name };
                let form = HELP.iter().find(|(form, _)| form.split(' ').next() == Some(verb));
                return Err(
                    form.map_or(Mistake::Unknown(name.into()), |(form, _)| Mistake::Usage(form))
                );
            }
        }))
    }
}

/// Splits at spaces, except between single or double quotes.
fn split(line: &str) -> Result<Vec<String>, Mistake> {
    let (mut words, mut word, mut open_quote) = (Vec::new(), None::<String>, None);
    for c in line.chars() {
        match (open_quote, c) {
            (None, ' ') => words.extend(word.take()),
            (None, '\'' | '"') => {
                open_quote = Some(c);
                word.get_or_insert_default();
            }
            (Some(quote), _) if c == quote => open_quote = None,
            _ => word.get_or_insert_default().push(c),
        }
    }
    words.extend(word);
    if open_quote.is_some() { Err(Mistake::OpenQuote) } else { Ok(words) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_keep_spaces_and_each_other() {
        assert_eq!(split(r#" a  'b c'd "it's" '' "#).unwrap(), ["a", "b cd", "it's", ""]);
        assert_eq!(split("cat 'a"), Err(Mistake::OpenQuote));
    }

    #[test]
    fn every_form_in_the_help_is_a_command() {
        for (form, _) in HELP {
            let form = form.replace("TIME", "2030-01-31T13:00:00+01:00");
            for line in [&form.replace(['[', ']'], ""), form.split('[').next().unwrap()] {
                assert!(matches!(Command::parse(line), Ok(Some(_))), "{line}");
            }
        }
    }

    #[test]
    fn a_mistake_says_what_to_type() {
        assert_eq!(Command::parse("reboot now"), Err(Mistake::Usage("reboot [recovery]")));
        for time in ["noon", "1969-12-31T23:59:59Z", "2200-01-01T00:00:00Z"] {
            let line = alloc::format!("clock set {time}");
            assert_eq!(Command::parse(&line), Err(Mistake::Date(DateError)));
        }
        assert_eq!(Command::parse("ls"), Err(Mistake::Usage("files PACKAGE")));
        assert_eq!(Command::parse("stat"), Err(Mistake::Unknown("stat".into())));
    }
}
