//! A tree as a reader sees it.

use alloc::string::String;
use alloc::vec::Vec;

use crate::{Number, Scalar, Scale};

/// A node, and all below it. Nothing makes names unique.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Hierarchy {
    pub name: String,
    pub properties: Vec<(String, Value)>,
    pub children: Vec<Hierarchy>,
    /// Lazy nodes that have not been followed.
    pub links: Vec<Link>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Number(Number),
    Bool(bool),
    Text(String),
    Bytes(Vec<u8>),
    Numbers(Vec<Number>),
    Texts(Vec<String>),
    /// The counts start with the underflow and end with the overflow.
    Histogram(Scale, Vec<Number>),
}

/// Stands for another image, which its component builds when it is asked for `content`.
#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    pub name: String,
    pub content: String,
    pub disposition: Disposition,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Disposition {
    /// The other image's root becomes a child, with the link's name.
    Child = 0,
    /// What that root holds joins the link's parent.
    Inline = 1,
}

impl<'a, T: Into<Scalar<'a>>> From<T> for Value {
    fn from(scalar: T) -> Self {
        match scalar.into() {
            Scalar::Number(number) => Self::Number(number),
            Scalar::Bool(flag) => Self::Bool(flag),
            Scalar::Text(text) => Self::Text(text.into()),
            Scalar::Bytes(bytes) => Self::Bytes(bytes.into()),
        }
    }
}

impl Hierarchy {
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// The property at a path below this node, such as `connections/count`.
    pub fn get(&self, path: &str) -> Option<&Value> {
        match path.split_once('/') {
            Some((name, rest)) => self.child(name)?.get(rest),
            None => self.properties.iter().find(|(own, _)| own == path).map(|(_, value)| value),
        }
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name == name)
    }

    /// Puts the root of a link's image where the link asks.
    pub fn graft(&mut self, link: Link, root: Self) {
        match link.disposition {
            Disposition::Child => self.children.push(Self { name: link.name, ..root }),
            Disposition::Inline => {
                self.properties.extend(root.properties);
                self.children.extend(root.children);
                self.links.extend(root.links);
            }
        }
    }

    /// Orders the properties and the children of every node by name, or by value where all the
    /// names are integers.
    pub fn sort(&mut self) {
        sort_by_name(&mut self.properties, |(name, _)| name);
        sort_by_name(&mut self.children, |child| &child.name);
        self.children.iter_mut().for_each(Self::sort);
    }
}

fn sort_by_name<T>(items: &mut [T], name: fn(&T) -> &String) {
    let number = |item: &T| name(item).parse::<i128>().ok();
    let are_numbers = items.iter().all(|item| number(item).is_some());
    let rank = |item: &T| are_numbers.then(|| number(item));
    items.sort_by(|first, second| (rank(first), name(first)).cmp(&(rank(second), name(second))));
}
