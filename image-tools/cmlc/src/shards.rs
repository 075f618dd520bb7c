//! The shards that any manifest may include, wherever it is compiled.

use cerise_source::Source;

macro_rules! shards {
    ($($name:literal,)+) => { &[$(($name, include_str!(concat!("../shards/", $name)))),+] };
}

const SHARDS: &[(&str, &str)] = shards![
    "inspect/client.shard.cml",
    "inspect/offer.shard.cml",
    "src/sys/test_runners/rust/default.shard.cml",
    "sys/component/realm_builder.shard.cml",
    "sys/testing/elf_test_runner.shard.cml",
    "syslog/client.shard.cml",
    "syslog/offer.shard.cml",
];

pub(crate) fn find(name: &str) -> Option<Source> {
    SHARDS.iter().find(|(known, _)| *known == name).map(|(name, text)| Source::new(*name, text))
}
