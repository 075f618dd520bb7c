//! Random changes, made both to a writer and to a plain list of what it should hold.

use cerise_inspect_format::{
    Content, Disposition, Hierarchy, Index, Link, Number, Scalar, Scale, Value, Writer,
};
use proptest::prelude::*;
use proptest::sample::{self, select};

use crate::read;

#[derive(Clone, Debug)]
enum Item {
    Node,
    Value(Value),
    Link(String),
}

#[derive(Clone, Debug)]
enum Step {
    Add(String, Item),
    Change(usize, String),
    Remove,
}

struct Entry {
    block: Index,
    /// `None` once the parent has been removed.
    parent: Option<Index>,
    name: String,
    item: Item,
}

/// Few enough that they are shared, with lengths on both sides of each size of block.
fn text() -> impl Strategy<Value = String> {
    let lengths = &[0usize, 1, 4, 5, 20, 21, 500, 2036, 2037, 4077];
    (select(lengths), select(&["a", "b"])).prop_map(|(length, letter)| letter.repeat(length))
}

fn step() -> impl Strategy<Value = Step> {
    let number = || select(vec![Number::Int(-1), Number::Uint(u64::MAX), Number::Double(0.5)]);
    let value = prop_oneof![
        number().prop_map(Value::Number),
        any::<bool>().prop_map(Value::Bool),
        text().prop_map(Value::Text),
        text().prop_map(|text| Value::Bytes(text.into())),
        (number(), 1..255usize)
            .prop_map(|(like, length)| Value::Numbers(vec![like.like(0); length])),
        (0..9usize).prop_map(|length| Value::Texts(vec![String::new(); length])),
        number().prop_map(|it| {
            Value::Histogram(Scale::Linear { floor: it, step: it.like(2) }, vec![it.like(0); 5])
        }),
    ];
    let item = prop_oneof![
        3 => Just(Item::Node),
        6 => value.prop_map(Item::Value),
        1 => text().prop_map(Item::Link),
    ];
    prop_oneof![
        3 => (text(), item).prop_map(|(name, item)| Step::Add(name, item)),
        2 => (0..9usize, text()).prop_map(|(entry, text)| Step::Change(entry, text)),
        1 => Just(Step::Remove),
    ]
}

fn content(item: &Item) -> Content<'_> {
    match item {
        Item::Node => Content::Node,
        Item::Link(content) => Content::Link { content, disposition: Disposition::Child },
        Item::Value(Value::Number(number)) => Content::Scalar(Scalar::Number(*number)),
        Item::Value(Value::Bool(flag)) => Content::Scalar(Scalar::Bool(*flag)),
        Item::Value(Value::Text(text)) => Content::Scalar(Scalar::Text(text)),
        Item::Value(Value::Bytes(bytes)) => Content::Scalar(Scalar::Bytes(bytes)),
        Item::Value(Value::Numbers(all)) => Content::Numbers { like: all[0], length: all.len() },
        Item::Value(Value::Texts(all)) => Content::Texts { length: all.len() },
        Item::Value(Value::Histogram(scale, _)) => Content::Histogram { scale: *scale, buckets: 3 },
    }
}

fn change(writer: &mut Writer, block: Index, value: &mut Value, entry: usize, text: String) {
    let decrease = |number: Number| number.minus(number.like(3));
    match value {
        Value::Number(number) => {
            writer.update(block, 0, decrease);
            *number = decrease(*number);
        }
        Value::Numbers(numbers) => {
            writer.update(block, entry, decrease);
            numbers.get_mut(entry).into_iter().for_each(|number| *number = decrease(*number));
        }
        Value::Texts(texts) => {
            if let (Some(()), Some(old)) =
                (writer.set_entry(block, entry, &text), texts.get_mut(entry))
            {
                *old = text;
            }
        }
        Value::Text(old) if writer.set(block, Scalar::Text(&text)).is_some() => *old = text,
        Value::Bytes(old) if writer.set(block, Scalar::Bytes(text.as_bytes())).is_some() => {
            *old = text.into();
        }
        _ => {}
    }
}

fn apply(writer: &mut Writer, model: &mut Vec<Entry>, step: Step, choice: sample::Index) {
    match step {
        Step::Add(name, item) => {
            let nodes = model.iter().filter(|entry| matches!(entry.item, Item::Node));
            let nodes: Vec<_> = nodes.map(|entry| entry.block).chain([Index::ROOT]).collect();
            let parent = *choice.get(&nodes);
            if let Some(block) = writer.add(parent, &name, content(&item)) {
                model.push(Entry { block, parent: Some(parent), name, item });
                model.sort_by_key(|entry| entry.block);
            }
        }
        _ if model.is_empty() => {}
        Step::Change(entry, text) => {
            if let Entry { block, item: Item::Value(value), .. } = choice.get_mut(model) {
                change(writer, *block, value, entry, text);
            }
        }
        Step::Remove => {
            let block = model.remove(choice.index(model.len())).block;
            writer.remove(block);
            for entry in model {
                entry.parent.take_if(|parent| *parent == block);
            }
        }
    }
}

fn tree(model: &[Entry], block: Index, name: &str) -> Hierarchy {
    let mut node = Hierarchy::new(name);
    for entry in model.iter().filter(|entry| entry.parent == Some(block)) {
        let name = entry.name.clone();
        match entry.item.clone() {
            Item::Node => node.children.push(tree(model, entry.block, &name)),
            Item::Value(value) => node.properties.push((name, value)),
            Item::Link(content) => {
                node.links.push(Link { name, content, disposition: Disposition::Child });
            }
        }
    }
    node.sort();
    node
}

/// The order and kind of each block, in the order of their offsets.
fn blocks(mut image: &[u8]) -> Vec<[u8; 2]> {
    let mut blocks: Vec<[u8; 2]> = Vec::new();
    while let Some(&[order, kind]) = image.first_chunk() {
        blocks.push([order, kind]);
        image = &image[16 << order..];
    }
    blocks
}

proptest! {
    #![proptest_config(cerise_test_support::seeded(48))]

    #[test]
    fn the_image_reads_as_the_model_and_ends_as_empty_as_it_began(
        capacity in select(&[4096usize, 16 << 10, 256 << 10]),
        steps in prop::collection::vec((step(), any::<sample::Index>()), 1..80),
    ) {
        let (mut writer, mut model) = (Writer::new(capacity), Vec::new());
        for (step, choice) in steps {
            apply(&mut writer, &mut model, step, choice);
            prop_assert_eq!(read(writer.image()), (tree(&model, Index::ROOT, "root"), vec![]));
            prop_assert!(writer.image().len() <= capacity);
        }
        model.iter().for_each(|entry| writer.remove(entry.block));
        let mut empty = blocks(Writer::new(capacity).image());
        empty.extend(vec![[7, 0]; (writer.image().len() - 4096) / 2048]);
        prop_assert_eq!(blocks(writer.image()), empty);
    }
}
