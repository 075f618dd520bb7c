#![cfg(test)]

use cerise_abr::*;
use cerise_block::{BlockDevice, BlockError, MemoryDisk};
use cerise_test_support::{Value, cases, hex_bytes, vectors};

fn b_on_trial() -> Mirrored<MemoryDisk> {
    let mut storage = Mirrored(MemoryDisk::new(8192));
    update(&mut storage, |record| record.mark_successful(Slot::A)).unwrap();
    update(&mut storage, |record| record.mark_active(Slot::B)).unwrap();
    storage
}

#[test]
fn slots_that_never_commit_give_way_to_the_other_and_then_to_recovery() {
    let mut storage = b_on_trial();
    let boots: String = (0..16).map(|_| begin_boot(&mut storage).0.to_string()).collect();
    assert_eq!(boots, "bbbbbbbaaaaaaarr");
    let state = load(&mut storage).unwrap().state(Slot::B);
    assert_eq!(state, SlotState::Unbootable(UnbootableReason::NO_MORE_TRIES));
}

#[test]
fn the_last_try_can_still_commit() {
    let mut storage = b_on_trial();
    for _ in 0..MAX_TRIES {
        begin_boot(&mut storage);
    }
    let refused = update(&mut storage, |record| record.mark_successful(Slot::B));
    assert_eq!(refused, Err(AbrError::Unbootable(Slot::B)));
    update(&mut storage, |record| record.mark_successful_on_last_try(Slot::B)).unwrap();
    assert_eq!(begin_boot(&mut storage), (Slot::B, SlotState::Successful));
}

#[test]
fn a_recovery_request_holds_for_one_boot() {
    let mut storage = b_on_trial();
    let request = |record: &mut Record| {
        record.set_one_shot(OneShot::Recovery);
        Ok(())
    };
    update(&mut storage, request).unwrap();
    assert_eq!(begin_boot(&mut storage).0, Slot::R);
    assert_eq!(begin_boot(&mut storage), (Slot::B, SlotState::Pending { tries_left: MAX_TRIES }));
}

#[test]
fn damage_to_either_copy_does_not_reset_the_slots() {
    for offset in [0, 4096] {
        let mut storage = b_on_trial();
        let before = load(&mut storage).unwrap();
        storage.0.write_at(offset, &[0x5a; 512]).unwrap();
        assert_eq!(load(&mut storage), Ok(before));
    }
}

struct Scripted<'a> {
    bytes: &'a mut [u8; RECORD_BYTES],
    step: &'a Value,
    writes: u32,
}

impl Storage for Scripted<'_> {
    fn read(&mut self) -> Result<[u8; RECORD_BYTES], BlockError> {
        if self.step["fail_read"] == true { Err(BlockError::Io) } else { Ok(*self.bytes) }
    }

    fn write(&mut self, record: &[u8; RECORD_BYTES]) -> Result<(), BlockError> {
        if self.step["fail_write"] == true {
            return Err(BlockError::Io);
        }
        (*self.bytes, self.writes) = (*record, self.writes + 1);
        Ok(())
    }
}

type Answers = Vec<(&'static str, Value)>;

fn query(record: Record, slot: Option<Slot>) -> Answers {
    let Some(slot) = slot else {
        return vec![("slot", record.last_marked_active().to_string().into())];
    };
    let state = record.state(slot);
    let (tries, reason) = match state {
        SlotState::Successful => (0, 0),
        SlotState::Pending { tries_left } => (tries_left, 0),
        SlotState::Unbootable(reason) => (0, reason.0),
    };
    vec![
        ("bootable", state.is_bootable().into()),
        ("active", (record.active_slot() == slot).into()),
        ("successful", (state == SlotState::Successful).into()),
        ("tries", tries.into()),
        ("reason", reason.into()),
    ]
}

fn change(record: &mut Record, step: &Value, slot: Option<Slot>) -> Result<Answers, AbrError> {
    let mut switch = |request| match step["enable"] == true {
        true => record.set_one_shot(request),
        false => record.clear_one_shot(request),
    };
    match step["op"].as_str().unwrap() {
        "set_one_shot_recovery" => switch(OneShot::Recovery),
        "set_one_shot_bootloader" => switch(OneShot::Bootloader),
        "get_and_clear_one_shot" => {
            return Ok(vec![("flags", record.take_one_shot_flags().into())]);
        }
        "mark_active" => record.mark_active(slot.unwrap())?,
        "mark_unbootable" => {
            let reason = UnbootableReason(step["reason"].as_u64().unwrap() as u8);
            record.mark_unbootable(slot.unwrap(), reason)?;
        }
        "mark_successful" if step["from_unbootable_ok"] == true => {
            record.mark_successful_on_last_try(slot.unwrap())?;
        }
        "mark_successful" => record.mark_successful(slot.unwrap())?,
        other => panic!("unknown operation {other}"),
    }
    Ok(Vec::new())
}

fn run(storage: &mut Scripted<'_>) -> Answers {
    let step = storage.step;
    let slot = step["slot"].as_str().and_then(Slot::from_suffix);
    let outcome = match step["op"].as_str().unwrap() {
        "get_boot_slot" => {
            let (slot, state) = match (step["update"] == true, load(storage)) {
                (false, Ok(record)) => (record.active_slot(), record.state(record.active_slot())),
                _ => begin_boot(storage),
            };
            let marked = slot != Slot::R && state == SlotState::Successful;
            return vec![("slot", slot.to_string().into()), ("marked_successful", marked.into())];
        }
        "get_slot_info" | "get_last_marked_active" => load(storage).map(|found| query(found, slot)),
        _ => update(storage, |record| change(record, step, slot)),
    };
    let result = match outcome {
        Ok(_) => "ok",
        Err(AbrError::Device(_)) => "io",
        Err(AbrError::NewerVersion(_)) => "unsupported_version",
        Err(AbrError::RecoveryIsFixed | AbrError::Unbootable(_)) => "invalid_data",
    };
    [outcome.unwrap_or_default(), vec![("result", result.into())]].concat()
}

#[test]
fn known_scenarios() {
    let Some(vectors) = vectors("abr.json") else { return };
    for case in cases(&vectors["cases"]) {
        let mut bytes = hex_bytes(&case["initial"]).try_into().unwrap();
        for step in cases(&case["steps"]) {
            let mut storage = Scripted { bytes: &mut bytes, step, writes: 0 };
            assert_eq!(Value::from_iter(run(&mut storage)), step["expect"], "{}", case["name"]);
            assert_eq!(step["writes"], storage.writes, "{}", case["name"]);
            assert_eq!(hex_bytes(&step["after"]), bytes, "{}", case["name"]);
        }
    }
}
