//! Starts components with configurations from every source, and reads back what they print.

mod subject;

use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};

use cerise_fidl_component::fuchsia_component_decl::ConfigSingleValue::{self, Uint8, Uint16};
use cerise_fidl_realm::fuchsia_component::Error;
use cerise_test::{Result, Startup, println};
use subject::run;

cerise_config::config! {
    #[derive(Debug, Default)]
    struct Settings {
        verbose: bool,
        level: u8,
        label: String,
        big: u64,
        small: i64,
        offsets: Vec<i16>,
        zones: Vec<String>,
    }
}

pub async fn print_settings(startup: Startup) -> Result<()> {
    match Settings::from_encoded(&startup.config) {
        Ok(settings) => println!("{settings:?}"),
        Err(error) => println!("{error}"),
    }
    Ok(())
}

fn packaged() -> Settings {
    Settings {
        verbose: true,
        level: 1,
        label: "café".into(),
        big: u64::MAX,
        small: i64::MIN,
        offsets: vec![i16::MIN, 0, i16::MAX],
        zones: vec![String::new(), "east".into()],
    }
}

fn text(value: &str) -> ConfigSingleValue {
    ConfigSingleValue::String(value.into())
}

pub async fn packaged_values_arrive_with_their_types(test: &Startup) -> Result<()> {
    assert_eq!(run(test, "packaged", &[]).await?, Ok(format!("{:?}", packaged())));
    Ok(())
}

pub async fn a_parent_sets_mutable_fields(test: &Startup) -> Result<()> {
    let printed =
        run(test, "packaged", &[("level", Uint8(7)), ("label", text("12345678"))]).await?;
    let expected = Settings { level: 7, label: "12345678".into(), ..packaged() };
    assert_eq!(printed, Ok(format!("{expected:?}")));
    Ok(())
}

pub async fn a_route_outranks_the_parent_and_void_falls_back(test: &Startup) -> Result<()> {
    let expected = Settings { level: 200, big: 42, small: -5, ..Settings::default() };
    assert_eq!(run(test, "routed", &[("level", Uint8(7))]).await?, Ok(format!("{expected:?}")));
    Ok(())
}

pub async fn a_wrong_override_keeps_the_child_from_starting(test: &Startup) -> Result<()> {
    for wrong in [
        ("verbose", ConfigSingleValue::Bool(false)),
        ("level", Uint16(7)),
        ("label", text("123456789")),
        ("colour", Uint8(7)),
    ] {
        let key = wrong.0;
        assert_eq!(
            run(test, "packaged", &[wrong]).await?,
            Err(Error::InstanceCannotStart),
            "{key}"
        );
    }
    Ok(())
}

pub async fn a_wrong_route_keeps_the_child_from_starting(test: &Startup) -> Result<()> {
    for manifest in ["unrouted", "mistyped"] {
        assert_eq!(run(test, manifest, &[]).await?, Err(Error::InstanceCannotStart), "{manifest}");
    }
    Ok(())
}

pub async fn a_program_refuses_another_schema(test: &Startup) -> Result<()> {
    let refusal = format!("{}", cerise_config::Error::OtherSchema);
    assert_eq!(run(test, "outdated", &[]).await?, Ok(refusal));
    Ok(())
}
