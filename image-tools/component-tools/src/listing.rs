//! `list` and `graph`: the tree, or a part of it.

use std::str::FromStr;

use anyhow::Result;
use cerise_realm::Moniker;
use cerise_terminal::Table;
use serde_json::json;

use crate::instances::Instance;
use crate::{Report, Tools, lines};

/// A family is that of each instance whose moniker ends in the name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Filter {
    Running,
    Stopped,
    Ancestors(String),
    Descendants(String),
    Relatives(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Orientation {
    TopToBottom,
    LeftToRight,
}

impl FromStr for Filter {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "running" => Ok(Self::Running),
            "stopped" => Ok(Self::Stopped),
            _ => Self::family(text).or(Err(
                "give running, stopped, ancestors:NAME, descendants:NAME or relatives:NAME",
            )),
        }
    }
}

impl FromStr for Orientation {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.to_lowercase().as_str() {
            "tb" | "top_to_bottom" => Ok(Self::TopToBottom),
            "lr" | "left_to_right" => Ok(Self::LeftToRight),
            _ => Err("give tb or lr"),
        }
    }
}

impl Filter {
    /// Parses only those that keep a tree connected.
    pub fn family(text: &str) -> Result<Self, &'static str> {
        match text.split_once(':').filter(|(_, name)| !name.is_empty()) {
            Some(("ancestor" | "ancestors", name)) => Ok(Self::Ancestors(name.into())),
            Some(("descendant" | "descendants", name)) => Ok(Self::Descendants(name.into())),
            Some(("relative" | "relatives", name)) => Ok(Self::Relatives(name.into())),
            _ => Err("give ancestors:NAME, descendants:NAME or relatives:NAME"),
        }
    }

    fn apply(&self, instances: &mut Vec<Instance>) {
        let (name, wants_above, wants_below) = match self {
            Self::Running => return instances.retain(Instance::is_running),
            Self::Stopped => return instances.retain(|instance| !instance.is_running()),
            Self::Ancestors(name) => (name, true, false),
            Self::Descendants(name) => (name, false, true),
            Self::Relatives(name) => (name, true, true),
        };
        let is_named = |moniker: &&Moniker| {
            moniker
                .names()
                .last()
                .is_some_and(|last| last.name() == name || last.to_string() == *name)
        };
        let named =
            Vec::from_iter(instances.iter().map(|it| &it.moniker).filter(is_named).cloned());
        instances.retain(|Instance { moniker, .. }| {
            named.iter().any(|it| {
                (wants_above && it.relative_to(moniker).is_some())
                    || (wants_below && moniker.relative_to(it).is_some())
            })
        });
    }
}

impl Tools {
    async fn filtered(&self, filter: Option<&Filter>) -> Result<Vec<Instance>> {
        let mut instances = self.instances().await?;
        filter.inspect(|filter| filter.apply(&mut instances));
        Ok(instances)
    }

    pub async fn list(&self, filter: Option<&Filter>, is_verbose: bool) -> Result<Report> {
        let instances = self.filtered(filter).await?;
        let mut table = Table::new(["State", "Moniker", "URL"]);
        instances.iter().for_each(|it| table.row([&state(it), &it.moniker, &it.url]));
        let text = if is_verbose {
            table.to_string()
        } else {
            lines(instances.iter().map(|it| &it.moniker))
        };
        Ok(Report { text, json: instances.iter().map(to_json).collect() })
    }

    pub async fn graph(&self, filter: Option<&Filter>, orientation: Orientation) -> Result<Report> {
        let instances = self.filtered(filter).await?;
        let direction = if orientation == Orientation::LeftToRight { "LR" } else { "TB" };
        let mut text = format!("digraph {{\n  rankdir = {direction};\n  node [shape = box];\n");
        // No moniker holds a quote or a backslash.
        for instance in &instances {
            let (moniker, last) = (&instance.moniker, instance.moniker.split_last());
            let label = last.as_ref().map_or("/".into(), |(name, _)| name.to_string());
            let fill = if instance.is_running() { ", style = filled" } else { "" };
            text += &format!("  \"{moniker}\" [label = \"{label}\"{fill}];\n");
            if let Some((_, parent)) =
                last.filter(|(_, parent)| instances.iter().any(|it| it.moniker == *parent))
            {
                text += &format!("  \"{parent}\" -> \"{moniker}\";\n");
            }
        }
        Ok(Report { text: text + "}\n", json: instances.iter().map(to_json).collect() })
    }
}

fn state(instance: &Instance) -> &'static str {
    match instance.resolved {
        _ if instance.is_running() => "Running",
        Some(_) => "Resolved",
        None => "Stopped",
    }
}

fn to_json(instance: &Instance) -> serde_json::Value {
    json!({ "moniker": instance.moniker.to_string(), "url": instance.url, "state": state(instance) })
}
