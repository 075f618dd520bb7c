//! A little fuzzing in every test run: each target's seeds, and seeded changes to them.
#![cfg(test)]

use cerise_fuzz_targets::TARGETS;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::TestRunner;

#[derive(Clone, Debug)]
enum Change {
    Overwrite(Vec<u8>),
    Insert(u8),
    Remove,
    Truncate,
}

impl Change {
    fn any() -> impl Strategy<Value = Self> {
        let extreme = (select(&[0u8, 0x7f, 0x80, 0xff]), select(&[1usize, 2, 4, 8]));
        prop_oneof![
            4 => any::<u8>().prop_map(|byte| Self::Overwrite(vec![byte])),
            4 => extreme.prop_map(|(byte, width)| Self::Overwrite(vec![byte; width])),
            1 => any::<u8>().prop_map(Self::Insert),
            1 => Just(Self::Remove),
            1 => Just(Self::Truncate),
        ]
    }

    fn apply(&self, input: &mut Vec<u8>, place: Index) {
        // Changing padding finds nothing, so only places near a byte that is not zero count.
        let is_near_data = |&at: &usize| input[at.saturating_sub(8)..=at].iter().any(|&it| it != 0);
        let places: Vec<_> = (0..input.len()).filter(is_near_data).collect();
        let Some(&at) = places.get(place.index(places.len().max(1))) else { return };
        match self {
            Self::Overwrite(bytes) => {
                let field = input[at - at % bytes.len()..].iter_mut();
                field.zip(bytes).for_each(|(old, new)| *old = *new);
            }
            Self::Insert(byte) => input.insert(at, *byte),
            Self::Remove => drop(input.remove(at)),
            Self::Truncate => input.truncate(at),
        }
    }
}

#[test]
fn every_parser_takes_its_seeds_and_survives_changes_to_them() {
    let mut failures = Vec::new();
    for target in TARGETS {
        let seeds = (target.seeds)();
        for (index, _) in seeds.iter().enumerate().filter(|(_, seed)| (target.run)(seed).is_none())
        {
            failures.push(format!("{} refuses its seed {index}", target.name));
        }
        let changes = prop::collection::vec((Change::any(), any::<Index>()), 1..4);
        let mut runner = TestRunner::new(cerise_test_support::seeded(128));
        let outcome = runner.run(&(0..seeds.len(), changes), |(seed, changes)| {
            let mut input = seeds[seed].clone();
            changes.iter().for_each(|(change, place)| change.apply(&mut input, *place));
            (target.run)(&input);
            Ok(())
        });
        failures.extend(outcome.err().map(|error| format!("{}: {error}", target.name)));
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn a_ledger_at_its_last_generation_refuses_a_commit_that_it_could_not_read() {
    let ledger = TARGETS.iter().find(|target| target.name == "ledger").unwrap();
    let mut input = (ledger.seeds)().remove(0);
    for (generation, outcome) in [(u64::MAX - 2, Some(())), (u64::MAX - 1, None)] {
        input[16..24].copy_from_slice(&generation.to_le_bytes());
        assert_eq!((ledger.run)(&input), outcome);
    }
}
