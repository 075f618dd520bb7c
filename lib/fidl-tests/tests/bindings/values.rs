//! Constants, and properties of the encoder and decoder.

use cerise_fidl::{Error, WireError, persist, unpersist};
use cerise_zx::{ObjectType, Rights, Status};
use fidl_tests::*;
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::Index;

const LABEL: &str = "[a-z\u{e9}\0]{0,4}";

fn point() -> impl Strategy<Value = Point> {
    let suit = prop_oneof![Just(Suit::Hearts), Just(Suit::Spades)];
    (any::<bool>(), any::<i32>(), suit).prop_map(|(is_set, x, suit)| Point { is_set, x, suit })
}

fn shape() -> impl Strategy<Value = Shape> {
    let access = (0..4u8).prop_map(|bits| Shape::Access(Access::from_bits_retain(bits)));
    let leaf = prop_oneof![point().prop_map(Shape::Point), access, LABEL.prop_map(Shape::Label)];
    leaf.prop_recursive(3, 8, 3, |inner| vec(inner, 0..=4).prop_map(Shape::Group))
}

fn layer() -> impl Strategy<Value = Layers> {
    (
        option::of(point().prop_map(Box::new)),
        option::of(shape().prop_map(Box::new)),
        option::of(LABEL),
    )
        .prop_map(|(origin, clip, note)| Layers { origin, clip, note })
}

prop_compose! {
    fn flat_drawing()(
        title in option::of(LABEL),
        corners in option::of([point(), point()]),
        weather in option::of((0..4u64).prop_map(Weather::from_primitive)),
        shapes in option::of(vec(shape(), 0..3)),
        layers in option::of(vec(layer(), 0..3)),
    ) -> Drawing {
        Drawing { title, corners, weather, shapes, layers, inset: None }
    }
}

fn drawing() -> impl Strategy<Value = Drawing> {
    (flat_drawing(), option::of(flat_drawing().prop_map(Box::new)))
        .prop_map(|(outer, inset)| Drawing { inset, ..outer })
}

proptest! {
    #![proptest_config(cerise_test_support::seeded(200))]

    #[test]
    fn values_come_back(drawing in drawing()) {
        prop_assert_eq!(unpersist(&persist(&drawing)?), Ok(drawing));
    }

    #[test]
    fn an_older_reader_skips_what_it_does_not_know(drawing in drawing()) {
        let sketch = unpersist(&persist(&drawing)?);
        prop_assert_eq!(sketch, Ok(Sketch { title: drawing.title, weather: drawing.weather }));
    }

    #[test]
    fn a_value_cut_short_or_extended_is_refused(drawing in drawing(), cut: Index) {
        let bytes = persist(&drawing)?;
        prop_assert!(unpersist::<Drawing>(&bytes[..cut.index(bytes.len())]).is_err());
        let extended = [&bytes[..], &[0; 8]].concat();
        prop_assert_eq!(unpersist::<Drawing>(&extended), Err(Error::Decode(WireError::TooManyBytes)));
    }

    /// A value without tables has one encoding, so the decoder must overlook no byte of it.
    #[test]
    fn every_changed_byte_is_refused_or_changes_the_value(layer in layer(), flip in 1..=255u8) {
        let original = persist(&layer)?;
        for index in 8..original.len() {
            let mut bytes = original.clone();
            bytes[index] ^= flip;
            match unpersist::<Layers>(&bytes).map(|changed| persist(&changed)) {
                Ok(Ok(again)) => prop_assert_eq!(again, bytes),
                Ok(Err(error)) => prop_assert_eq!(error, Error::Encode(WireError::UnknownUnionMember)),
                Err(_) => {}
            }
        }
    }

    #[test]
    fn whatever_survives_damage_is_a_sound_value(
        drawing in drawing(),
        damage in vec((any::<Index>(), prop_oneof![0..40u64, any::<u64>(), Just(u64::MAX), Just(u32::MAX.into())]), 1..3),
    ) {
        let mut bytes = persist(&drawing)?;
        for (place, word) in damage {
            *place.get_mut(bytes.as_chunks_mut().0) = word.to_le_bytes();
        }
        if let Ok(damaged) = unpersist::<Drawing>(&bytes) {
            match persist(&damaged) {
                Ok(again) => prop_assert_eq!(unpersist(&again), Ok(damaged)),
                Err(error) => prop_assert_eq!(error, Error::Encode(WireError::UnknownUnionMember)),
            }
        }
    }
}

#[test]
fn constants_keep_their_values() {
    assert_eq!((LEAST, HALF, WHOLE, GREETING), (i64::MIN, 0.5, 2.0, "\"caf\u{e9}\"\n"));
    assert_eq!((FAVOURITE, BOTH), (Suit::Spades, Access::all()));
    assert_eq!(
        (MISSING, LOOK, MEMORY),
        (Status::NOT_FOUND, Rights::READ | Rights::MAP, ObjectType::VMO)
    );
    assert_eq!(
        [1, 2, 3].map(|value| Weather::from_primitive(value).is_unknown()),
        [false, true, true]
    );
}

#[test]
fn the_encoder_refuses_what_a_decoder_would() {
    let refusal = |shape| persist(&shape).unwrap_err();
    assert_eq!(
        refusal(Shape::Access(Access::from_bits_retain(4))),
        Error::Encode(WireError::UnknownBits)
    );
    assert_eq!(
        refusal(Shape::Label("123456789".into())),
        Error::Encode(WireError::TooLong { bound: 8 })
    );
    assert_eq!(
        refusal(Shape::Unrecognized { ordinal: 9 }),
        Error::Encode(WireError::UnknownUnionMember)
    );
}

#[test]
fn a_table_inside_a_table_costs_two_levels() {
    let nest = |depth| {
        (0..depth).fold(Drawing::default(), |inner, _| Drawing {
            inset: Some(Box::new(inner)),
            ..Drawing::default()
        })
    };
    assert_eq!(unpersist(&persist(&nest(16)).unwrap()), Ok(nest(16)));
    assert_eq!(persist(&nest(17)), Err(Error::Encode(WireError::TooDeep)));
}

#[test]
fn stored_values_may_be_larger_than_a_message() {
    let measurement = Measurement { values: vec![0.25; 100_000] };
    assert_eq!(unpersist(&persist(&measurement).unwrap()), Ok(measurement));
}

#[test]
fn a_huge_count_is_refused_before_anything_is_allocated() {
    let mut bytes = persist(&Measurement { values: vec![] }).unwrap();
    bytes[8..12].fill(0xff);
    assert_eq!(unpersist::<Measurement>(&bytes), Err(Error::Decode(WireError::TooFewBytes)));
}

#[test]
fn another_wire_format_is_refused() {
    for index in [1, 2] {
        let mut bytes = persist(&Sketch::default()).unwrap();
        bytes[index] = 0;
        assert_eq!(unpersist::<Sketch>(&bytes), Err(Error::Decode(WireError::Header)));
    }
}
