//! `cerise component`.

use anyhow::Result;
use cerise_component_tools::{Moniker, NewInstance, Report, Tools};
use clap::{Args, FromArgMatches};
use serde_json::json;

use crate::arguments::Options;
use crate::arguments::component::{Component, Create, Query, Storage};
use crate::arguments::log::Log;
use crate::commands::{log, target};
use crate::output;

pub fn run(options: &Options, command: &Component) -> Result<()> {
    let report = target(options)?
        .converse(async |device| act(options, &Tools::new(device)?, command).await)??;
    options.print(report.text, report.json.clone())?;
    match (command, report.json.get("moniker").and_then(|it| it.as_str())) {
        (Component::Run { follow_logs: true, .. }, Some(moniker)) => follow_log(options, moniker),
        _ => Ok(()),
    }
}

async fn act(options: &Options, tools: &Tools, command: &Component) -> Result<Report> {
    // The steps are the result here, as with `ffx`. If nobody reads them, the work still goes on.
    let step = &|line: &str| _ = options.tell(line);
    let new = |it: &Create, name| NewInstance::new(&it.moniker, name, &it.url, it.config.clone());
    match command {
        Component::List { only, verbose } => tools.list(only.as_ref(), *verbose).await,
        Component::Show(Query { query }) => tools.show(query).await,
        Component::Doctor(Query { query }) => tools.doctor(query).await,
        Component::Route { instance, filter } => {
            tools.route(&instance.query, &filter.clone().unwrap_or_default()).await
        }
        Component::Capability { name } => tools.capability(name).await,
        Component::Graph { only, orientation } => tools.graph(only.as_ref(), *orientation).await,
        Component::Create(instance) => {
            done("Created", tools.create(&new(instance, None)?, step).await)
        }
        Component::Run { instance, recreate, name, .. } => {
            done("Started", tools.run(&new(instance, name.as_deref())?, *recreate, step).await)
        }
        Component::Start(Query { query }) => done("Started", tools.start(query, step).await),
        Component::Stop { instance, recursive } => {
            done("Stopped", tools.stop(&instance.query, *recursive, step).await)
        }
        Component::Reload(Query { query }) => done("Reloaded", tools.reload(query, step).await),
        Component::Resolve(Query { query }) => {
            done("Resolved", tools.resolve_only(query, step).await)
        }
        Component::Destroy(Query { query }) => done("Destroyed", tools.destroy(query, step).await),
        Component::Copy { sources, destination, verbose } => {
            let report = tools.copy(sources, destination, &|notice| output::note(notice)).await?;
            Ok(if *verbose { report } else { Report { text: String::new(), ..report } })
        }
        Component::Storage { provider, capability, action } => {
            let storage = tools.storage(provider, capability).await?;
            match action {
                Storage::List(stored) => return storage.list(&stored.path).await,
                Storage::Copy { source, destination } => storage.copy(source, destination).await,
                Storage::MakeDirectory(stored) => storage.make_directory(&stored.path).await,
                Storage::Delete(stored) => storage.delete(&stored.path).await,
                Storage::DeleteAll { moniker } => storage.delete_all(moniker).await,
            }
            .map(|()| Report { text: String::new(), json: json!({}) })
        }
    }
}

fn done(verb: &str, moniker: Result<Moniker>) -> Result<Report> {
    let json = json!({ "moniker": moniker?.to_string() });
    Ok(Report { text: format!("{verb} component instance!"), json })
}

fn follow_log(options: &Options, moniker: &str) -> Result<()> {
    let selector = cerise_selectors::escape_moniker(moniker);
    let arguments = ["log", "--component", &selector, "--component", &format!("{selector}/**")];
    let matches = Log::augment_args(clap::Command::new("log")).try_get_matches_from(arguments)?;
    log::run(options, Log::from_arg_matches(&matches)?)
}
