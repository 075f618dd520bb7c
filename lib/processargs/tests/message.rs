use cerise_processargs::{Purpose, StartMessage, StartMessageError};
use proptest::prelude::*;

#[test]
fn the_layout_is_zircons() {
    let purposes = vec![Purpose::Outgoing, Purpose::Directory("/svc".into())];
    let message = StartMessage { arguments: vec!["ls".into()], purposes, ..Default::default() };
    let words = [0x4150_585d, 0x1000, 36, 44, 1, 47, 0, 47, 1, 0x3b, 0x20];
    let expected = [words.map(u32::to_le_bytes).as_flattened(), b"ls\0/svc\0"].concat();
    assert_eq!(message.encode(), Ok(expected));
}

#[test]
fn a_nul_cannot_split_an_argument() {
    let message = StartMessage { arguments: vec!["a\0b".into()], ..Default::default() };
    assert_eq!(message.encode(), Err(StartMessageError::Nul));
}

proptest! {
    #![proptest_config(cerise_test_support::seeded(256))]

    #[test]
    fn a_message_comes_back_whole_or_not_at_all(
        arguments in prop::collection::vec("\\PC{0,8}", 1..4),
        environment in prop::collection::vec("\\PC{0,8}", 0..4),
        paths in prop::collection::vec("\\PC{0,8}", 0..4),
    ) {
        let mut purposes = vec![Purpose::Job, Purpose::Zbi, Purpose::Resource(5)];
        purposes.extend([Purpose::Stdout, Purpose::Stderr, Purpose::Lifecycle, Purpose::Config]);
        purposes.push(Purpose::Numbered(Purpose::user_number(7)));
        purposes.extend(paths.into_iter().map(Purpose::Directory));
        let message = StartMessage { arguments, environment, purposes };
        let (bytes, handles) = (message.encode().unwrap(), message.purposes.len());
        prop_assert_eq!(StartMessage::decode(&bytes, handles), Ok(message));
        for length in 0..bytes.len() {
            prop_assert!(StartMessage::decode(&bytes[..length], handles).is_err());
        }
    }
}
