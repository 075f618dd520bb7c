//! The beginning of a test for one component: a package that builds and passes as it is written.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use cerise_realm::{Kind, Link, Manifest, Rights, Source, Use};

/// The builder routes these to every child by itself.
const AUTOMATIC: [&str; 2] = ["fuchsia.inspect.InspectSink", "fuchsia.logger.LogSink"];
/// What `realm_builder.shard.cml` passes on from the test's own realm.
const HERMETIC: [&str; 2] = ["fuchsia.diagnostics.ArchiveAccessor", "fuchsia.process.Launcher"];

pub struct Skeleton {
    /// Of the new package and its crate.
    pub name: String,
    /// By relative path.
    pub files: Vec<(&'static str, String)>,
    /// What the component uses, and the test's author has yet to route.
    pub unrouted: Vec<String>,
}

impl Skeleton {
    /// `manifest` is a `.cml` file in a package's folder. The new package is named after `folder`.
    pub fn new(manifest: &Path, folder: &Path) -> Result<Self> {
        let parsed = Manifest::from_compiled(&cerise_cmlc::compile_file(manifest, &[])?)?;
        let whole = manifest.canonicalize()?;
        let home = whole.ancestors().skip(1).find(|folder| !folder.ends_with("meta"));
        let (package, name) =
            (plain_name(home.and_then(Path::file_name))?, plain_name(folder.file_name())?);
        ensure!(package != name, "the test needs another name than {package}, which it tests");
        let url = format!("#meta/{}.cm", plain_name(manifest.file_stem())?);

        let mut routes = Routes::default();
        parsed.uses.iter().try_for_each(|used| routes.add_use(used))?;
        let mut passed_on = parsed.offers.iter().filter(|offer| offer.link.from == Source::Parent);
        passed_on.try_for_each(|offer| routes.add_use(&Use::new(offer.link.clone(), None)))?;
        routes.add_exposes(&parsed)?;
        let (case, checks) = checks(&parsed)?;
        let fill = |template: &str| {
            let fields = [
                ("@NAME@", name.as_str()),
                ("@PACKAGE@", &package),
                ("@URL@", &url),
                ("@IMPORTS@", &routes.imports()),
                ("@BINDING@", if routes.code.is_empty() { "" } else { "let subject = " }),
                ("@ROUTES@", &routes.code),
                ("@CASE@", case),
                ("@CHECKS@", &checks),
            ];
            fields
                .into_iter()
                .fold(template.to_owned(), |text, (field, value)| text.replace(field, value))
        };
        let files = vec![
            ("Cargo.toml", fill(include_str!("../templates/Cargo.toml.in"))),
            ("meta/default.cml", fill(include_str!("../templates/default.cml.in"))),
            ("package.toml", format!("include = [\"{package}\"]\n")),
            ("src/main.rs", fill(include_str!("../templates/main.rs.in"))),
        ];
        Ok(Self { name, files, unrouted: routes.unrouted })
    }

    /// Replaces nothing.
    pub fn write(&self, folder: &Path) -> Result<()> {
        let is_vacant =
            fs::read_dir(folder).map_or(!folder.exists(), |mut entries| entries.next().is_none());
        ensure!(is_vacant, "{} exists already", folder.display());
        self.files.iter().try_for_each(|(path, text)| {
            let file = folder.join(path);
            let written = file
                .parent()
                .map_or(Ok(()), fs::create_dir_all)
                .and_then(|()| fs::write(&file, text));
            written.with_context(|| format!("cannot write {}", file.display()))
        })
    }
}

/// Names go into Rust, TOML and JSON5 as they are.
fn plain_name(name: Option<&std::ffi::OsStr>) -> Result<String> {
    let name = name.unwrap_or_default().display().to_string();
    let is_plain = |it: char| it.is_ascii_lowercase() || it.is_ascii_digit() || "-_".contains(it);
    ensure!(
        name.starts_with(|it: char| it.is_ascii_lowercase()) && name.chars().all(is_plain),
        "{name:?} must start with a lower-case letter, and hold only those, digits, `-` and `_`"
    );
    Ok(name)
}

#[derive(Default)]
struct Routes {
    code: String,
    seen: Vec<String>,
    unrouted: Vec<String>,
}

impl Routes {
    fn add_use(&mut self, Use { link, .. }: &Use) -> Result<()> {
        let Link { kind, name, from, dictionary, rights, .. } = link;
        let name = name.as_str();
        if *from != Source::Parent
            || AUTOMATIC.contains(&name)
            || self.seen.iter().any(|it| it == name)
        {
            return Ok(());
        }
        self.seen.push(name.into());
        let is_read_only = rights.is_none_or(|rights| Rights::READ.contains(rights));
        match kind {
            _ if !dictionary.is_empty() => self.unrouted.push(link.to_string()),
            Kind::Protocol if HERMETIC.contains(&name) => {
                self.route(name, "&Ref::Parent", "&subject")?
            }
            Kind::Protocol => {
                let mock = format!("mock-{}", self.seen.len());
                writeln!(self.code, "    // It accepts connections, and never answers.")?;
                writeln!(
                    self.code,
                    "    let mock = builder.add_mock(\"{mock}\", Mock::stay_silent).await?;"
                )?;
                self.route(name, "&mock", "&subject")?;
            }
            Kind::Storage => {
                writeln!(self.code, "    builder.add_storage(\"{name}\", [&subject]).await?;")?
            }
            Kind::Directory if is_read_only => {
                writeln!(self.code, "    builder.add_files(\"{name}\", &[], [&subject]).await?;")?;
            }
            _ => self.unrouted.push(link.to_string()),
        }
        Ok(())
    }

    fn add_exposes(&mut self, manifest: &Manifest) -> Result<()> {
        let mut protocols = manifest.exposed().filter(|expose| expose.link.kind == Kind::Protocol);
        protocols.try_for_each(|it| self.route(it.target_name.as_str(), "&subject", "&Ref::Parent"))
    }

    fn route(&mut self, protocol: &str, from: &str, to: &str) -> Result<()> {
        writeln!(self.code, "    let protocol = Capability::protocol_named(\"{protocol}\");")?;
        Ok(writeln!(self.code, "    builder.route([protocol], {from}, [{to}]).await?;")?)
    }

    fn imports(&self) -> String {
        let is_needed =
            |name: &&str| name.starts_with("Realm") || self.code.contains(&format!("{name}::"));
        Vec::from_iter(
            ["Capability", "Mock", "RealmBuilder", "RealmInstance", "Ref"]
                .into_iter()
                .filter(is_needed),
        )
        .join(", ")
    }
}

/// The name of the one case, and its body.
fn checks(manifest: &Manifest) -> Result<(&'static str, String)> {
    let paths = manifest.capabilities.iter().filter_map(|it| it.provision.path());
    let mut code = String::new();
    for (folder, name) in paths.map(|path| path.split_last()) {
        let folder = Some(folder.trim_matches('/')).filter(|it| !it.is_empty()).unwrap_or(".");
        writeln!(
            code,
            "    let folder = client::open_directory(&outgoing, {folder:?}, Flags::READ)?;"
        )?;
        writeln!(code, "    let name = {name:?};")?;
        writeln!(
            code,
            "    assert!(client::list(&folder).await?.iter().any(|it| it.name == name), \"{{name}} is missing\");"
        )?;
    }
    Ok(match code.is_empty() {
        true => (
            "it_starts",
            "    let realm = realm(test).await?;\n    realm.start_member(\"subject\").await?;\n"
                .into(),
        ),
        false => (
            "it_serves_what_it_declares",
            format!(
                "    use cerise_vfs::{{Flags, client}};\n\n    let realm = realm(test).await?;\n    let outgoing = realm.outgoing(\"subject\").await?;\n{code}"
            ),
        ),
    })
}
