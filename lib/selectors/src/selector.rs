//! A whole selector.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;
use core::str::FromStr;

use crate::parser::Parser;
use crate::pattern::write_joined;
use crate::{ComponentSelector, Pattern, SelectorError};

/// The name of a component's usual tree, and of the top node of every tree.
const ROOT: &str = "root";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Selector {
    pub(crate) component: ComponentSelector,
    pub(crate) trees: Trees,
    pub(crate) nodes: Vec<Pattern>,
    pub(crate) property: Option<Pattern>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Trees {
    Unstated,
    All,
    Named(Vec<String>),
}

impl Selector {
    pub fn component(&self) -> &ComponentSelector {
        &self.component
    }

    pub fn matches_moniker(&self, moniker: &str) -> bool {
        self.component.matches(moniker)
    }

    /// Whether it looks into this tree of this component.
    pub fn matches(&self, moniker: &str, tree: &str) -> bool {
        self.matches_moniker(moniker) && self.matches_tree(tree)
    }

    pub fn matches_tree(&self, name: &str) -> bool {
        match &self.trees {
            Trees::Unstated => name == ROOT,
            Trees::All => true,
            Trees::Named(names) => names.iter().any(|wanted| wanted == name),
        }
    }

    /// Never empty. The first is for `root`.
    pub fn nodes(&self) -> &[Pattern] {
        &self.nodes
    }

    /// Without one, everything in and below the node is selected.
    pub fn property(&self) -> Option<&Pattern> {
        self.property.as_ref()
    }

    #[must_use]
    pub fn of_component(self, component: ComponentSelector) -> Self {
        Self { component, ..self }
    }

    /// Replaces its tree filter.
    #[must_use]
    pub fn in_tree(self, name: &str) -> Self {
        Self { trees: Trees::Named([name.into()].into()), ..self }
    }

    /// Puts `root` before a node path that leaves it out, and so would select nothing.
    #[must_use]
    pub fn rooted(mut self) -> Self {
        if !self.nodes.first().is_some_and(|first| first.matches(ROOT)) {
            self.nodes.insert(0, Pattern::exactly(ROOT));
        }
        self
    }
}

impl FromStr for Selector {
    type Err = SelectorError;

    fn from_str(text: &str) -> Result<Self, SelectorError> {
        Parser::whole(text, Parser::selector)
    }
}

impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:", self.component)?;
        match &self.trees {
            Trees::Unstated => {}
            Trees::All => f.write_str("[...]")?,
            Trees::Named(names) => {
                let quoted = |name: &String| name.replace('\\', "\\\\").replace('"', "\\\"");
                f.write_str("[")?;
                write_joined(
                    f,
                    ',',
                    names.iter().map(|name| format!("name=\"{}\"", quoted(name))),
                )?;
                f.write_str("]")?;
            }
        }
        write_joined(f, '/', &self.nodes)?;
        self.property.iter().try_for_each(|property| write!(f, ":{property}"))
    }
}
