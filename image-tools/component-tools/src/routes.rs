//! `doctor` and `route`: where an instance's uses and exposes lead.

use std::fmt::Write;
use std::str::FromStr;

use anyhow::{Result, anyhow};
use cerise_fidl_component::fuchsia_component_decl::Availability;
use cerise_fidl_realm::fuchsia_component::Error;
use cerise_fidl_sys2::{
    DeclType, RouteOutcome, RouteReport, RouteTarget, RouteValidatorError, ServiceInstance,
};
use cerise_realm::Moniker;
use cerise_terminal::Table;
use serde_json::{Value, json};

use crate::{Report, Tools, internal};

/// A list such as `use:Echo,data`.
#[derive(Clone, Default)]
pub struct RouteFilter(Vec<RouteTarget>);

impl FromStr for RouteFilter {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let target = |entry: &str| {
            let (decl_type, name) = match entry.split_once(':') {
                Some(("use", name)) => (DeclType::Use, name),
                Some(("expose", name)) => (DeclType::Expose, name),
                _ => (DeclType::Any, entry),
            };
            match name.is_empty() || name.contains(':') {
                true => Err(format!("{entry:?} is none of NAME, use:NAME and expose:NAME")),
                false => Ok(RouteTarget { name: name.into(), decl_type }),
            }
        };
        text.split(',').map(target).collect::<Result<_, _>>().map(Self)
    }
}

impl Tools {
    pub async fn doctor(&self, query: &str) -> Result<Report> {
        let moniker = self.find(query).await?.moniker;
        self.resolve(&moniker).await?;
        let reports = self.validator.validate(&moniker.to_string()).await?;
        let reports = reports.map_err(|error: Error| internal(error))?;
        let mut text = format!("Moniker: {moniker}\n");
        for (heading, decl_type) in
            [("Used Capability", DeclType::Use), ("Exposed Capability", DeclType::Expose)]
        {
            let mut table = Table::new(["", heading, "Result"]);
            for report in reports.iter().filter(|report| report.decl_type == Some(decl_type)) {
                let name = report.capability.as_deref().unwrap_or_default();
                let name = match availability(report) {
                    "required" => name.into(),
                    other => format!("{name} ({other})"),
                };
                let (mark, result) = verdict(report);
                table.row([&mark, &name, &result]);
            }
            write!(text, "\n{table}")?;
        }
        Ok(Report { text, json: to_json(&moniker, &reports) })
    }

    pub async fn route(&self, query: &str, filter: &RouteFilter) -> Result<Report> {
        let moniker = self.find(query).await?.moniker;
        self.resolve(&moniker).await?;
        let reports = self.validator.route(&moniker.to_string(), &filter.0).await?;
        let reports = reports.map_err(|error| match error {
            RouteValidatorError::ResourceNotFound => {
                anyhow!("part of the filter matches nothing that {moniker} uses or exposes")
            }
            RouteValidatorError::InvalidArguments => {
                anyhow!("a filter must name a protocol, a service, a directory or a storage")
            }
            other => internal(other),
        })?;
        let mut text = format!("Moniker: {moniker}\n");
        for report in &reports {
            let (name, (mark, result)) =
                (report.capability.as_deref().unwrap_or_default(), verdict(report));
            writeln!(
                text,
                "\nCapability: {name} ({})\nResult: {mark} {result}",
                direction(report)
            )?;
            source(report).iter().try_for_each(|source| writeln!(text, "Source: {source}"))?;
            if let Some(instances) = &report.service_instances {
                let mut table = Table::new(["Instance", "Source child", "Name in child"]);
                instances
                    .iter()
                    .map(columns)
                    .for_each(|[name, child, own]| table.row([&name, &child, &own]));
                write!(text, "{table}")?;
            }
        }
        Ok(Report { text, json: to_json(&moniker, &reports) })
    }
}

fn verdict(report: &RouteReport) -> (&'static str, &str) {
    match (&report.error, report.outcome) {
        (Some(error), _) => ("[✗]", error.summary.as_deref().unwrap_or_default()),
        (None, Some(RouteOutcome::Void)) => ("[~]", "Routed from void"),
        (None, _) => ("[✓]", "Success"),
    }
}

fn source(report: &RouteReport) -> Option<String> {
    let moniker = report.source_moniker.as_ref().and_then(|it| it.parse::<Moniker>().ok());
    let source = moniker.map_or("the component manager".into(), |it| it.to_string());
    (report.outcome == Some(RouteOutcome::Success)).then_some(source)
}

fn direction(report: &RouteReport) -> &'static str {
    if report.decl_type == Some(DeclType::Expose) { "expose" } else { "use" }
}

fn availability(report: &RouteReport) -> &'static str {
    match report.availability {
        None | Some(Availability::Required) => "required",
        Some(Availability::Optional) => "optional",
        Some(Availability::Transitional) => "transitional",
        Some(Availability::SameAsTarget) => "same_as_target",
    }
}

fn columns(instance: &ServiceInstance) -> [&str; 3] {
    [&instance.instance_name, &instance.child_name, &instance.child_instance_name]
        .map(|it| it.as_deref().unwrap_or_default())
}

fn to_json(moniker: &Moniker, reports: &[RouteReport]) -> Value {
    let instance = |[name, child, own]: [&str; 3]| json!({ "name": name, "child": child, "name_in_child": own });
    let route = |report: &RouteReport| {
        json!({
            "capability": report.capability,
            "direction": direction(report),
            "availability": availability(report),
            "outcome": match report.outcome {
                Some(RouteOutcome::Success) => "success",
                Some(RouteOutcome::Void) => "void",
                _ => "failed",
            },
            "error": report.error.as_ref().map(|error| &error.summary),
            "source": source(report),
            "instances": report.service_instances.as_ref().map(|all| Vec::from_iter(all.iter().map(columns).map(instance))),
        })
    };
    json!({ "moniker": moniker.to_string(), "routes": Vec::from_iter(reports.iter().map(route)) })
}
