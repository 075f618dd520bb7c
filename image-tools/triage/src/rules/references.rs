//! Checks that every name is defined, and none in terms of itself.

use std::collections::BTreeMap;

use cerise_json5::Result;

use super::read::{Draft, Use};
use crate::expression::MetricName;

enum Visit {
    Begun,
    Done,
}

pub(super) fn check(Draft { rules, uses, .. }: &Draft) -> Result<()> {
    let mut uses_by = BTreeMap::<&MetricName, Vec<&Use>>::new();
    for used @ Use { by, of, span } in uses {
        if !rules.metrics.contains_key(of) {
            let MetricName { file, name } = of;
            return Err(span.error(match rules.metrics.keys().any(|known| known.file == *file) {
                true => format!("{file}.triage has no `select` or `eval` called `{name}`"),
                false => {
                    format!("`{name}` is not defined: no {file}.triage with metrics is loaded")
                }
            }));
        }
        by.iter().for_each(|by| uses_by.entry(by).or_default().push(used));
    }

    // Depth first, without recursion: a chain of names can be as long as its file.
    let mut visits = BTreeMap::new();
    for start in rules.metrics.keys() {
        let mut path = vec![start];
        while let Some(&name) = path.last() {
            visits.insert(name, Visit::Begun);
            match uses_by.get_mut(name).and_then(Vec::pop) {
                None => {
                    visits.insert(name, Visit::Done);
                    path.pop();
                }
                Some(Use { of, span, .. }) => match visits.get(of) {
                    None => path.push(of),
                    Some(Visit::Done) => {}
                    Some(Visit::Begun) => {
                        return Err(span.error(format!("`{}` depends on itself", of.name)));
                    }
                },
            }
        }
    }
    Ok(())
}
