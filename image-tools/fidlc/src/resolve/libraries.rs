//! Groups files into libraries and connects their `using` lines.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::attributes::{self, Place};
use super::availability::{ApiLevel, Availability, Subject};
use super::declare::{Declarer, Entry};
use super::scope::{Exports, Scope, UniqueNames};
use crate::model::{ById, Library};
use crate::problem::{Result, require};
use crate::syntax::ast::{File, Import};

pub(super) struct Gathered {
    pub libraries: Vec<Library>,
    /// One for each file.
    pub scopes: Vec<Scope>,
    pub entries: ById<Entry>,
}

type AllExports = BTreeMap<String, Rc<Exports>>;

pub(super) fn gather(mut files: Vec<File>, level: ApiLevel) -> Result<Gathered> {
    let mut groups = BTreeMap::<String, Vec<&mut File>>::new();
    for file in &mut files {
        let name = &file.library;
        let is_built_in = name.text == "fidl" || (name.text == "zx" && name.span.file != 0);
        require!(!is_built_in, name.span, "library `{}` is built in", name.text);
        groups.entry(name.text.clone()).or_default().push(file);
    }
    let mut entries = ById::from_iter([]);
    let (mut libraries, mut exports) = (Vec::new(), AllExports::new());
    for (name, files) in groups {
        let (library, exported) = declare_library(name, files, level, &mut entries)?;
        exports.insert(library.name.clone(), Rc::new(exported));
        libraries.push(library);
    }
    libraries.sort_by_key(|library| library.files.first().copied());
    let scopes = files.iter().map(|file| scope(file, &exports)).collect::<Result<_>>()?;
    refuse_import_cycles(&files)?;
    Ok(Gathered { libraries, scopes, entries })
}

fn declare_library(
    name: String,
    mut files: Vec<&mut File>,
    level: ApiLevel,
    entries: &mut ById<Entry>,
) -> Result<(Library, Exports)> {
    let (mut availability, mut doc) = (Availability::default(), String::new());
    for file in &files {
        attributes::check(&file.attributes, Place::Other)?;
        availability = availability.of_child(&file.attributes, Subject::Library)?;
        doc += &attributes::doc(&file.attributes);
    }
    let mut declarer = Declarer { library: name.as_str().into(), level, entries: Vec::new() };
    for declaration in files.iter_mut().flat_map(|file| file.declarations.drain(..)) {
        declarer.declaration(declaration, availability)?;
    }

    let mut exports = Exports { library: declarer.library, by_name: BTreeMap::new() };
    let (mut names, mut declarations) = (UniqueNames::default(), Vec::new());
    for entry in declarer.entries {
        names.insert(&entry.name.text, entry.name.span)?;
        let name = entry.name.text.clone();
        let id = entries.push(entry);
        exports.by_name.insert(name, id);
        declarations.push(id);
    }
    let files = files.iter().map(|file| file.library.span.file).collect();
    Ok((Library { name, doc, files, declarations }, exports))
}

fn scope(file: &File, exports: &AllExports) -> Result<Scope> {
    let find = |name: &str, span: crate::problem::Span| {
        exports.get(name).cloned().ok_or_else(|| {
            span.problem(format!("library `{name}` is in none of the given files; add its files"))
        })
    };
    let (mut imports, mut seen) = (BTreeMap::new(), BTreeSet::new());
    for Import { library, alias } in &file.imports {
        require!(seen.insert(&library.text), library.span, "`{}` is imported twice", library.text);
        let name = alias.as_ref().unwrap_or(library);
        let earlier = imports.insert(name.text.clone(), find(&library.text, library.span)?);
        require!(earlier.is_none(), name.span, "two libraries are imported as `{}`", name.text);
    }
    let span = file.library.span;
    Ok(Scope { own: find(&file.library.text, span)?, imports, zx: find("zx", span)? })
}

/// Removes the imports of libraries that import nothing until none is left, or only cycles are.
fn refuse_import_cycles(files: &[File]) -> Result<()> {
    let mut imports: Vec<_> = files
        .iter()
        .flat_map(|file| file.imports.iter().map(|import| (&file.library.text, &import.library)))
        .collect();
    while let Some(&(_, first)) = imports.first() {
        let importers: BTreeSet<_> = imports.iter().map(|&(importer, _)| importer).collect();
        let count = imports.len();
        imports.retain(|(_, imported)| importers.contains(&imported.text));
        require!(
            imports.len() < count,
            first.span,
            "using `{}` leads to a cycle of libraries",
            first.text
        );
    }
    Ok(())
}
