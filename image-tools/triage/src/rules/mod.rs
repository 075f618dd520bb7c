//! Rule files, loaded together so that each can use the others' metrics.

mod read;
mod references;
mod trial;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use cerise_selectors::Selector;
use cerise_source::Source;

use crate::Error;
use crate::expression::{Expression, MetricName};

const EXTENSION: &str = "triage";

const SHIPPED: [(&str, &str); 5] = [
    ("clock.triage", include_str!("../../rules/clock.triage")),
    ("commit.triage", include_str!("../../rules/commit.triage")),
    ("health.triage", include_str!("../../rules/health.triage")),
    ("rollbacks.triage", include_str!("../../rules/rollbacks.triage")),
    ("store.triage", include_str!("../../rules/store.triage")),
];

#[derive(Debug, Default)]
pub struct Rules {
    pub(crate) metrics: Metrics,
    pub(crate) actions: BTreeMap<MetricName, Action>,
}

pub(crate) type Metrics = BTreeMap<MetricName, Metric>;

#[derive(Debug)]
pub(crate) enum Metric {
    /// The first that matches anything counts.
    Select(Vec<Selector>),
    Eval(Expression),
}

#[derive(Debug)]
pub(crate) struct Action {
    /// The trigger, or a gauge's value.
    pub expression: Expression,
    pub tag: Option<String>,
    pub effect: Effect,
}

#[derive(Debug)]
pub(crate) enum Effect {
    Alert { severity: Severity, print: String, file_bug: Option<String> },
    Gauge { is_percentage: bool },
    Snapshot { signature: String },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Severity {
    Info,
    Warning,
    Error,
}

impl Rules {
    /// The rules for Cerise's own services.
    pub fn shipped() -> Result<Self, Error> {
        Self::compile(SHIPPED.map(|(name, text)| Source::new(name, text)))
    }

    /// Each path is a rule file, or a folder of them.
    pub fn load(paths: &[PathBuf]) -> Result<Self, Error> {
        let mut files = BTreeSet::new();
        for path in paths {
            files.extend(if path.is_dir() { rule_files_in(path)? } else { vec![path.clone()] });
        }
        Self::compile(files.iter().map(Source::read).collect::<Result<Vec<_>, _>>()?)
    }

    /// Checks the files, and runs their tests.
    pub fn compile(sources: impl IntoIterator<Item = Source>) -> Result<Self, Error> {
        let (mut draft, mut names) = (read::Draft::default(), BTreeSet::new());
        for source in sources {
            let name = Path::new(source.name()).file_stem().unwrap_or_default();
            let name = name.to_string_lossy().into_owned();
            if !names.insert(name.clone()) {
                return Err(Error::SameName(name));
            }
            draft.read_file(&name.into(), source)?;
        }
        references::check(&draft)?;
        draft.trials.into_iter().try_for_each(|trial| trial.run(&draft.rules))?;
        Ok(draft.rules)
    }
}

fn rule_files_in(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let listed = fs::read_dir(folder).and_then(|all| all.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<PathBuf> = listed.map_err(Error::io("list", folder))?;
    // Editors and archivers leave hidden files with the same extension.
    let is_hidden = |path: &Path| {
        path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
    };
    files.retain(|path| path.extension().is_some_and(|it| it == EXTENSION) && !is_hidden(path));
    if files.is_empty() { Err(Error::NoRules(folder.into())) } else { Ok(files) }
}
