//! `cerise inspect`.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, bail};
use cerise_inspect_data::{DataSelector, Meaning, Query, TreeData};
use cerise_terminal::Escaped;
use clap::error::ErrorKind;
use serde_json::json;

use crate::arguments::Options;
use crate::arguments::inspect::{Inspect, Picks};
use crate::commands::target;
use crate::output::{self, bad_selector};

pub fn run(options: &Options, command: Inspect) -> Result<()> {
    match command {
        Inspect::List { with_url } => list(options, with_url),
        Inspect::Selectors(picks) => {
            let trees = read(options, picks)?;
            for tree in trees.iter().filter(|tree| !tree.errors.is_empty()) {
                let errors = format!("{}: {}", tree.moniker, tree.errors.join(", "));
                output::note(format_args!("warning: {}", Escaped::line(errors)));
            }
            let selectors: BTreeSet<_> = trees.iter().flat_map(TreeData::selectors).collect();
            let lines = selectors.iter().map(|selector| format!("{}\n", Escaped::line(selector)));
            options.print(lines.collect::<String>(), json!(selectors))
        }
        // Names may repeat within a node, and a JSON value would keep only the last.
        Inspect::Show(picks) if options.json => {
            output::write_json(serde_json::to_string_pretty(&read(options, picks)?)?)
        }
        Inspect::Show(picks) => {
            read(options, picks)?.iter().try_for_each(|tree| options.tell(tree))
        }
    }
}

fn list(options: &Options, with_url: bool) -> Result<()> {
    let mut components = BTreeMap::<_, Vec<_>>::new();
    for TreeData { moniker, component_url, name, .. } in target(options)?.inspect_trees()? {
        components.entry((moniker, component_url)).or_default().push(name);
    }
    let lines = components.keys().map(|(moniker, url)| match with_url {
        true => format!("{}  {}\n", Escaped::line(moniker), Escaped::line(url)),
        false => format!("{}\n", Escaped::line(moniker)),
    });
    let json = components.iter().map(|((moniker, url), trees)| {
        json!({ "moniker": moniker, "component_url": url, "trees": trees })
    });
    options.print(lines.collect::<String>(), json.collect())
}

fn read(options: &Options, Picks { mut queries, mut data, name }: Picks) -> Result<Vec<TreeData>> {
    if !data.is_empty() && queries.len() > 1 {
        let message = "`--data` goes with one component; use whole selectors for several\n";
        clap::Error::raw(ErrorKind::ArgumentConflict, message).exit();
    }
    let (has_data, is_everything) = (!data.is_empty(), queries.is_empty());
    queries.extend(is_everything.then(|| "**".into()));
    data.extend((!has_data).then(|| "root".into()));
    let parts =
        data.iter().map(|text| text.parse().map_err(|error| bad_selector("--data", text, &error)));
    let parts: Vec<DataSelector> = parts.collect::<Result<_>>()?;
    let parsed = queries
        .iter()
        .map(|text| text.parse().map_err(|error| bad_selector("query", text, &error)));
    let parsed: Vec<Query> = parsed.collect::<Result<_>>()?;

    let target = target(options)?;
    let (listed, mut selectors) = (target.inspect_trees()?, Vec::new());
    for (text, query) in queries.iter().zip(parsed) {
        match query.meaning(&listed).map_err(|error| bad_selector("query", text, &error))? {
            Meaning::Components(components) => {
                for component in components {
                    selectors.extend(parts.iter().map(|part| part.of(component.clone())));
                }
            }
            Meaning::Selector(_) if has_data => {
                bail!("`{text}` selects data already; with `--data`, name only the component")
            }
            Meaning::Selector(selector) => selectors.push(selector),
            Meaning::Nothing if is_everything => return Ok(Vec::new()),
            Meaning::Nothing => bail!(
                "`{text}` matches no component that publishes a tree; see `cerise inspect list`"
            ),
        }
    }
    if let Some(name) = name {
        selectors = selectors.into_iter().map(|selector| selector.in_tree(&name)).collect();
    }
    let mut trees = target.inspect(&selectors)?;
    trees.retain(|tree| tree.root.is_some() || !tree.errors.is_empty());
    if trees.is_empty() {
        output::note("Nothing there matches; `cerise inspect selectors` lists what would.");
    }
    Ok(trees)
}
