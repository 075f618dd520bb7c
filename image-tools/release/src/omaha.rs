//! What a product's `[omaha]` table adds to the system. Recovery gets none of it.

use std::collections::BTreeSet;

use cerise_omaha::AppVersion;
use cerise_omaha_server::CupKeys;

use crate::system::Files;
use crate::{Build, Error, Product, Result};

const PROGRAM: &str = "omaha-client";

/// The product's optional programs, with the client if there is a server for it to ask.
pub(crate) fn programs_of(product: &Product) -> Result<BTreeSet<String>> {
    let mut programs = product.programs.clone();
    if programs.contains(PROGRAM) || product.recovery_programs.contains(PROGRAM) {
        return Err(Error::Omaha(format!("the table adds {PROGRAM}; do not list it as a program")));
    }
    programs.extend(product.omaha.as_ref().map(|_| PROGRAM.to_owned()));
    Ok(programs)
}

/// For BOOTFS.
pub(crate) fn config_files(build: &Build) -> Result<Files> {
    let Some(mut config) = build.product.omaha.clone() else { return Ok(Files::new()) };
    build.version.parse::<AppVersion>().map_err(refuse)?;
    if config.cup && config.cup_key.is_none() {
        config.cup_key = Some(CupKeys::in_folder(build.keys).newest_or_generate().map_err(refuse)?);
    }
    config.check().map_err(refuse)?;
    Ok(Files::from([
        (format!("config/data/{PROGRAM}/omaha.json"), serde_json::to_vec(&config).map_err(refuse)?),
        // A release whose client cannot start would be the last that the device ever got.
        ("config/data/committer/added-checks.json".into(), format!("[\"{PROGRAM}\"]").into()),
    ]))
}

fn refuse(cause: impl ToString) -> Error {
    Error::Omaha(cause.to_string())
}
