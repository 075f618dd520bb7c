//! Which names one file can see, and the rule that names of one scope differ.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::case;
use crate::model::Id;
use crate::problem::{Problem, Result, Span};
use crate::syntax::ast::Name;

/// The declarations of one library, by name.
pub(super) struct Exports {
    pub library: Rc<str>,
    pub by_name: BTreeMap<String, Id>,
}

pub(super) struct Scope {
    pub own: Rc<Exports>,
    /// By the name that the file's `using` gives each library.
    pub imports: BTreeMap<String, Rc<Exports>>,
    pub zx: Rc<Exports>,
}

pub(super) enum Target<'a> {
    Declaration(Id),
    Member(Id, &'a str),
    /// Nothing that is declared; perhaps something built in, such as `string` or `zx.Handle`.
    Builtin(&'a str),
}

impl Scope {
    pub fn look_up<'a>(&self, name: &'a str) -> Option<Target<'a>> {
        let Some((prefix, last)) = name.rsplit_once('.') else {
            return Some(
                self.own
                    .by_name
                    .get(name)
                    .map_or(Target::Builtin(name), |&id| Target::Declaration(id)),
            );
        };
        if let Some(&id) = self.own.by_name.get(prefix) {
            return Some(Target::Member(id, last));
        }
        if let Some(library) = self.library(prefix) {
            if &*library.library == "zx" && last == "Handle" {
                return Some(Target::Builtin("zx.Handle"));
            }
            if let Some(&id) = library.by_name.get(last) {
                return Some(Target::Declaration(id));
            }
        }
        match prefix.rsplit_once('.') {
            Some((library, parent)) => {
                Some(Target::Member(*self.library(library)?.by_name.get(parent)?, last))
            }
            None => (prefix == "fidl").then_some(Target::Builtin(last)),
        }
    }

    pub fn is_builtin(&self, name: &str, builtin: &str) -> bool {
        matches!(self.look_up(name), Some(Target::Builtin(found)) if found == builtin)
    }

    fn library(&self, name: &str) -> Option<&Exports> {
        self.imports.get(name).or((*self.own.library == *name).then_some(&self.own)).map(Rc::as_ref)
    }

    pub fn not_found(&self, name: &Name, wanted: &str) -> Problem {
        let is_imported = |library: &str| {
            name.text.strip_prefix(library).is_some_and(|rest| rest.starts_with('.'))
        };
        let first_part = name.text.split_once('.').map(|(first, _)| first);
        let lacks_import = first_part.is_some_and(|first| !self.own.by_name.contains_key(first))
            && !self.imports.keys().any(|library| is_imported(library));
        let advice = if lacks_import { "; does this file lack a `using` line?" } else { "" };
        name.span.problem(format!("there is no {wanted} `{}`{advice}", name.text))
    }
}

/// Names that must differ in snake_case, since bindings change their spelling.
#[derive(Default)]
pub(super) struct UniqueNames(BTreeMap<String, String>);

impl UniqueNames {
    pub fn insert(&mut self, name: &str, span: Span) -> Result<()> {
        match self.0.insert(case::snake(name), name.to_owned()) {
            None => Ok(()),
            Some(earlier) if earlier == name => {
                Err(span.problem(format!("the name `{name}` is used twice")))
            }
            Some(earlier) => Err(span.problem(format!(
                "`{name}` clashes with `{earlier}`: both are `{}` in snake_case",
                case::snake(name)
            ))),
        }
    }
}
