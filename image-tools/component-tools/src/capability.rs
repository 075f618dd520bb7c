//! `capability`: every mention of a name in the manifests that are resolved.

use anyhow::Result;
use cerise_realm::{ExposeTarget, Link, Manifest, Name};
use serde_json::{Map, json};

use crate::{Report, Tools, lines};

const SECTIONS: [&str; 4] = ["Declarations", "Exposes", "Offers", "Uses"];

struct Mention {
    /// Such as `protocol fuchsia.examples.Echo`.
    capability: String,
    source: Option<String>,
    target: Option<String>,
    renamed: Option<String>,
}

impl Tools {
    pub async fn capability(&self, name: &str) -> Result<Report> {
        let mut sections: [Vec<(String, Mention)>; 4] = Default::default();
        for instance in self.instances().await?.iter().filter(|it| it.resolved.is_some()) {
            // It may have been destroyed since the listing.
            let Ok(manifest) = self.manifest(&instance.moniker).await else { continue };
            for (section, found) in sections.iter_mut().zip(mentions(&manifest, name)) {
                section.extend(
                    found.into_iter().map(|mention| (instance.moniker.to_string(), mention)),
                );
            }
        }
        let (mut text, mut json) = (Vec::new(), Map::new());
        for (title, section) in SECTIONS.into_iter().zip(sections) {
            let found = lines(
                section.iter().map(|(moniker, it)| format!("  {moniker}: {}", it.describe())),
            );
            text.push(format!("{title}:\n{}", if found.is_empty() { "  None\n" } else { &found }));
            let entry = |(moniker, Mention { capability, source, target, renamed })| json!({ "moniker": moniker, "capability": capability, "source": source, "target": target, "as": renamed });
            json.insert(title.to_lowercase(), section.into_iter().map(entry).collect());
        }
        Ok(Report { text: text.join("\n"), json: json.into() })
    }
}

/// In the order of [`SECTIONS`].
fn mentions(manifest: &Manifest, text: &str) -> [Vec<Mention>; 4] {
    let hop = |link: &Link, target: Option<String>, name: &Name| {
        (link.name.as_str().contains(text) || name.as_str().contains(text)).then(|| Mention {
            capability: format!("{} {}", link.kind, link.name),
            source: Some(
                link.dictionary
                    .iter()
                    .fold(link.from.to_string(), |path, it| format!("{path}/{it}")),
            ),
            target,
            renamed: (*name != link.name).then(|| name.to_string()),
        })
    };
    let declared =
        manifest.capabilities.iter().filter(|it| it.name.as_str().contains(text)).map(|it| {
            Mention {
                capability: format!("{} {}", it.provision.kind(), it.name),
                source: None,
                target: None,
                renamed: None,
            }
        });
    let above = |to| if to == ExposeTarget::Parent { "parent" } else { "framework" }.into();
    let exposes =
        manifest.exposes.iter().filter_map(|it| hop(&it.link, Some(above(it.to)), &it.target_name));
    let offers = manifest
        .offers
        .iter()
        .filter_map(|it| hop(&it.link, Some(it.to.to_string()), &it.target_name));
    let uses = manifest.uses.iter();
    let uses = uses
        .filter_map(|it| hop(&it.link, it.path.as_ref().map(ToString::to_string), &it.link.name));
    [declared.collect(), exposes.collect(), offers.collect(), uses.collect()]
}

impl Mention {
    fn describe(&self) -> String {
        let parts = [("from", &self.source), ("to", &self.target), ("as", &self.renamed)];
        let parts = parts
            .into_iter()
            .filter_map(|(word, part)| Some(format!(" {word} {}", part.as_ref()?)));
        parts.fold(self.capability.clone(), |line, part| line + &part)
    }
}
