//! `show`: all that is known of one instance.

use std::time::Duration;

use anyhow::Result;
use cerise_fidl_io::{DirectoryProxy, Flags};
use cerise_fidl_sys2::{OpenDirType, ResolvedInfo};
use cerise_realm::{Kind, Manifest, Moniker, wire};
use cerise_vfs::client;
use serde_json::{Map, Value};

use crate::{Report, Tools};

/// A program need not serve its outgoing directory.
const PROGRAM_PATIENCE: Duration = Duration::from_secs(2);
const MAX_FACT_BYTES: usize = 256;
const MAX_OUTGOING_ENTRIES: usize = 1024;

/// Each value is a text, a list of texts, or null.
#[derive(Default)]
struct Rows(Vec<(&'static str, Value)>);

impl Tools {
    pub async fn show(&self, query: &str) -> Result<Report> {
        let (instance, mut rows) = (self.find(query).await?, Rows::default());
        let moniker = &instance.moniker;
        let is_dynamic = moniker.names().last().is_some_and(|name| name.collection().is_some());
        rows.add("Moniker", moniker.to_string());
        rows.add("URL", instance.url);
        rows.add(
            "Type",
            format!("CML {} component", if is_dynamic { "dynamic" } else { "static" }),
        );
        rows.add("Environment", instance.environment);
        rows.add("Instance ID", instance.id);
        rows.add(
            "Component State",
            if instance.resolved.is_some() { "Resolved" } else { "Unresolved" },
        );
        let Some(ResolvedInfo { resolved_url, execution_info }) = instance.resolved else {
            return Ok(rows.report());
        };

        let manifest = self.manifest(moniker).await?;
        let paths =
            manifest.uses.iter().filter_map(|used| used.path.as_ref().map(ToString::to_string));
        rows.add("Resolved URL", resolved_url);
        rows.add("Runner", runner(&manifest));
        rows.add("Namespace Capabilities", sorted(paths));
        rows.add(
            "Exposed Capabilities",
            sorted(manifest.exposed().map(|it| it.target_name.to_string())),
        );
        rows.add("Merkle root", self.fact(moniker, OpenDirType::PackageDir, "meta").await);
        rows.add("Configuration", self.configuration(moniker).await?);
        rows.add("Collections", sorted(manifest.collections.iter().map(|it| it.name.to_string())));
        rows.add("Execution State", if execution_info.is_some() { "Running" } else { "Stopped" });
        if let Some(execution) = execution_info {
            rows.add("Start reason", execution.start_reason);
            if manifest.program.is_some() {
                self.describe_program(moniker, &mut rows).await;
            }
        }
        Ok(rows.report())
    }

    async fn describe_program(&self, moniker: &Moniker, rows: &mut Rows) {
        let outgoing =
            async { served(&self.open(moniker, OpenDirType::OutgoingDir).await.ok()?).await };
        rows.add("Outgoing Capabilities", patiently(outgoing).await.unwrap_or_default());
        let fact = async |name| self.fact(moniker, OpenDirType::RuntimeDir, name).await;
        let Some(process) = fact("elf/process_id").await else { return };
        let nanos = fact("elf/process_start_time").await.and_then(|text| text.parse().ok());
        rows.add("Runtime", "ELF");
        rows.add(
            "Running since",
            nanos.map(|it| format!("{:.3} s after boot", Duration::from_nanos(it).as_secs_f64())),
        );
        rows.add("Job ID", fact("elf/job_id").await);
        rows.add("Process ID", process);
    }

    async fn fact(&self, moniker: &Moniker, which: OpenDirType, path: &str) -> Option<String> {
        let read = async {
            client::read_file(&self.open(moniker, which).await.ok()?, path, MAX_FACT_BYTES)
                .await
                .ok()
        };
        String::from_utf8(patiently(read).await?).ok()
    }

    async fn configuration(&self, moniker: &Moniker) -> Result<Vec<String>> {
        let config = self.query.get_structured_config(&moniker.to_string()).await?;
        let fields = config.into_iter().flat_map(|config| config.fields);
        fields
            .map(|field| Ok(format!("{} -> {}", field.key, wire::value_from_decl(field.value)?)))
            .collect()
    }
}

async fn patiently<T>(question: impl Future<Output = Option<T>>) -> Option<T> {
    cerise_zx::timeout(PROGRAM_PATIENCE, question).await.ok()?
}

/// What is in `svc`, and whatever is beside it.
async fn served(outgoing: &DirectoryProxy) -> Option<Vec<String>> {
    let mut entries = client::list_at_most(outgoing, MAX_OUTGOING_ENTRIES).await.ok()?;
    entries.retain(|entry| entry.name != "svc");
    let services = client::open_directory(outgoing, "svc", Flags::READ).ok()?;
    entries.extend(client::list_at_most(&services, MAX_OUTGOING_ENTRIES).await.unwrap_or_default());
    Some(sorted(entries.into_iter().map(|entry| entry.name)))
}

fn runner(manifest: &Manifest) -> Option<String> {
    let used = manifest
        .uses
        .iter()
        .find(|used| used.link.kind == Kind::Runner)
        .map(|used| &used.link.name);
    manifest.program.as_ref()?.runner.as_ref().or(used).map(ToString::to_string)
}

fn sorted(texts: impl Iterator<Item = String>) -> Vec<String> {
    std::collections::BTreeSet::from_iter(texts).into_iter().collect()
}

impl Rows {
    fn add(&mut self, label: &'static str, value: impl Into<Value>) {
        self.0.push((label, value.into()));
    }

    fn report(self) -> Report {
        let width = self.0.iter().map(|(label, _)| label.len()).max().unwrap_or(0);
        let (mut text, mut json) = (String::new(), Map::new());
        for (label, value) in self.0 {
            let values = value.as_array().map_or(std::slice::from_ref(&value), Vec::as_slice);
            let values = Vec::from_iter(values.iter().filter_map(Value::as_str));
            let shown = if values.is_empty() {
                "None".into()
            } else {
                values.join(&format!("\n{:width$}  ", ""))
            };
            text += &format!("{label:>width$}: {shown}\n");
            json.insert(label.to_lowercase().replace(' ', "_"), value);
        }
        Report { text, json: json.into() }
    }
}
