//! How people say what they want to see: by a selector, or by naming components.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::str::FromStr;

use cerise_selectors::{ComponentSelector, Selector, SelectorError, escape_moniker};

use crate::TreeData;

/// A selector, a component selector, or a piece of a moniker or of a URL. Monikers and URLs have
/// colons too, so only the components that there are can tell which.
#[derive(Clone, Debug)]
pub struct Query {
    text: String,
    selector: Result<Selector, SelectorError>,
}

pub enum Meaning {
    /// At least one.
    Components(Vec<ComponentSelector>),
    Selector(Selector),
    Nothing,
}

/// The part of a selector after the component.
#[derive(Clone, Debug)]
pub struct DataSelector(Selector);

impl FromStr for Query {
    type Err = SelectorError;

    /// Refuses what can only be meant as a selector, and is none.
    fn from_str(text: &str) -> Result<Self, SelectorError> {
        let could_be_piece = !text.is_empty() && !text.contains(['*', '\\', '[', ' ', '\t']);
        match text.parse() {
            Err(error) if !could_be_piece && text.parse::<ComponentSelector>().is_err() => {
                Err(error)
            }
            selector => Ok(Self { text: text.into(), selector }),
        }
    }
}

impl Query {
    /// A whole moniker comes before a piece of one, and that before a selector.
    pub fn meaning(&self, trees: &[TreeData]) -> Result<Meaning, SelectorError> {
        let (text, pattern) = (self.text.as_str(), self.text.parse::<ComponentSelector>().ok());
        if let Some(pattern) = &pattern
            && trees.iter().any(|tree| pattern.matches(&tree.moniker))
        {
            return Ok(Meaning::Components([pattern.clone()].into()));
        }
        let is_named = |tree: &TreeData| tree.moniker == text.trim_start_matches('/');
        let has_piece = |tree: &TreeData| {
            format!("/{}", tree.moniker).contains(text) || tree.component_url.contains(text)
        };
        for is_meant in [&is_named as &dyn Fn(&TreeData) -> bool, &has_piece] {
            let meant = trees.iter().filter(|tree| is_meant(tree));
            let mut exact: Vec<_> =
                meant.filter_map(|tree| escape_moniker(&tree.moniker).parse().ok()).collect();
            exact.dedup();
            if !exact.is_empty() {
                return Ok(Meaning::Components(exact));
            }
        }
        match &self.selector {
            Ok(it) if trees.iter().any(|tree| it.matches_moniker(&tree.moniker)) => {
                Ok(Meaning::Selector(it.clone().rooted()))
            }
            Err(error) if pattern.is_none() && !text.contains("://") => Err(error.clone()),
            _ => Ok(Meaning::Nothing),
        }
    }
}

impl FromStr for DataSelector {
    type Err = SelectorError;

    /// Without a tree filter it looks into every tree.
    fn from_str(text: &str) -> Result<Self, SelectorError> {
        let prefix = if text.starts_with('[') { "**:" } else { "**:[...]" };
        let shifted = |SelectorError { span, mistake }| {
            let [start, end] = [span.start, span.end].map(|at| at.saturating_sub(prefix.len()));
            SelectorError { span: start..end, mistake }
        };
        format!("{prefix}{text}").parse().map(Selector::rooted).map(Self).map_err(shifted)
    }
}

impl DataSelector {
    pub fn of(&self, component: ComponentSelector) -> Selector {
        self.0.clone().of_component(component)
    }
}
