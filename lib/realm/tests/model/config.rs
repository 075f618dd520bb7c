//! Who has the last word on a configuration value.

use cerise_config::{Key, Values};
use cerise_fidl_component::fuchsia_component_decl as decl;
use cerise_realm::{InstanceId, wire};
use cerise_source::Source;

use crate::system::{System, child, manifest};

const USER: &str = "config: {
        fixed: {type: 'uint8'}, open: {type: 'uint8', mutability: ['parent']},
        routed: {type: 'uint8', mutability: ['parent']}},
    use: [{config: 'c', key: 'routed', type: 'uint8', availability: 'optional'},
          {config: 'absent', key: 'spare', type: 'uint8', availability: 'optional', default: 9}]";
const FROM_SELF: &str = "{config: 'c', from: 'self', to: '#jobs'}";
const FROM_VOID: &str = "{config: 'c', from: 'void', to: '#jobs', availability: 'optional'}";

fn values(pairs: &[(&str, u8)]) -> Values {
    let value = |number| decl::ConfigValue::Single(decl::ConfigSingleValue::Uint8(number));
    let pair = |&(key, number): &(&str, u8)| {
        (key.parse::<Key>().unwrap(), wire::value_from_decl(value(number)).unwrap())
    };
    pairs.iter().map(pair).collect()
}

fn system(value_type: &str, offer: &str, from_parent: &[(&str, u8)]) -> (System, InstanceId) {
    let root = format!(
        "collections: [{{name: 'jobs', durability: 'transient'}}],
         capabilities: [{{config: 'c', type: '{value_type}', value: 3}}],
         offer: [{offer}, {{config: 'absent', from: 'void', to: '#jobs', availability: 'optional'}}]"
    );
    let mut system = System::of(&root).with("user", USER);
    let config_overrides = Some(wire::values_to_decl(&values(from_parent)));
    let (root, user) = (system.id(""), decl::Child { config_overrides, ..child("user", "#user") });
    system.tree.create_child(root, "jobs", user, Vec::new()).unwrap();
    let user = system.id("jobs:user");
    (system, user)
}

fn packaged(schema: &str, text: &str) -> Vec<u8> {
    cerise_cmlc::compile_values(&manifest(schema), Source::new("v.json5", text)).unwrap()
}

fn configure(
    (system, user): (System, InstanceId),
    overrides: &[(&str, u8)],
) -> Result<Values, String> {
    let file = packaged(USER, "{fixed: 1, open: 1, routed: 1}");
    let config = system.tree.configure(user, Some(&file), &values(overrides));
    config.map(|config| config.unwrap().values().clone()).map_err(|error| error.to_string())
}

#[test]
fn the_package_yields_to_the_parent_then_a_route_then_an_override() {
    let parent = [("open", 2), ("routed", 2)];
    let expected = |fixed, open, routed| {
        Ok(values(&[("fixed", fixed), ("open", open), ("routed", routed), ("spare", 9)]))
    };
    assert_eq!(configure(system("uint8", FROM_VOID, &[]), &[]), expected(1, 1, 1));
    assert_eq!(configure(system("uint8", FROM_VOID, &parent), &[]), expected(1, 2, 2));
    assert_eq!(configure(system("uint8", FROM_SELF, &parent), &[]), expected(1, 2, 3));
    let overrides = [("fixed", 4), ("routed", 4)];
    assert_eq!(configure(system("uint8", FROM_SELF, &parent), &overrides), expected(4, 2, 4));
}

#[test]
fn a_value_that_does_not_suit_is_refused_wherever_it_comes_from() {
    let other = "{config: 'c', from: 'self', to: '#jobs', as: 'other'}";
    for (result, words) in [
        (configure(system("uint8", FROM_SELF, &[("fixed", 2)]), &[]), "needs `mutability"),
        (configure(system("uint8", FROM_SELF, &[("nope", 2)]), &[]), "no field `nope`"),
        (configure(system("uint8", FROM_SELF, &[]), &[("nope", 2)]), "no field `nope`"),
        (configure(system("int8", FROM_SELF, &[]), &[]), "`routed`: the type is `uint8`"),
        (configure(system("uint8", other, &[]), &[]), "does not offer config c"),
    ] {
        assert!(result.as_ref().is_err_and(|it| it.contains(words)), "{words}: {result:?}");
    }
}

#[test]
fn packaged_values_must_belong_to_the_manifest() {
    let text = |size| format!("config: {{name: {{type: 'string', max_size: {size}}}}}");
    let refusal =
        |file: Option<&[u8]>| manifest(&text(2)).unpack_values(file).unwrap_err().to_string();
    assert!(refusal(None).contains("`name` has no value"));
    assert!(refusal(Some(b"junk")).contains("not a file of configuration values"));
    assert!(
        refusal(Some(&packaged("config: {name: {type: 'bool'}}", "{name: true}")))
            .contains("another `config`")
    );
    assert!(refusal(Some(&packaged(&text(3), "{name: 'abc'}"))).contains("`max_size` is 2"));
}

#[test]
fn the_check_of_a_system_configures_each_component() {
    let root = "capabilities: [{config: 'c', type: 'bool', value: true}],
        offer: [{config: 'c', from: 'self', to: '#user'}]";
    let check = |word| {
        System::new(root, &format!("use: [{{config: 'c', key: 'k', type: '{word}'}}]")).check()
    };
    assert!(check("bool").unwrap().is_empty());
    assert!(check("int8").unwrap_err().to_string().starts_with("/user cannot be configured: `k`"));
}

#[test]
fn the_encoding_is_that_of_a_fidl_struct() {
    let field = "{type: 'string', max_size: 255}";
    let schema = format!("config: {{a: {field}, b: {field}}}");
    let mut system = System::of(&schema);
    let (root, file) = (system.id(""), packaged(&schema, "{a: 'more than eight', b: 'x'}"));
    let config = system.tree.configure(root, Some(&file), &Values::new()).unwrap().unwrap();
    let same = decl::NameMapping { source_name: "more than eight".into(), target_name: "x".into() };
    let expected =
        [&[32, 0][..], &config.checksum(), &cerise_fidl::persist(&same).unwrap()].concat();
    assert_eq!(config.encode(), expected);
}
