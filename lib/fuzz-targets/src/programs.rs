//! What it takes to start a component: its manifest, its program and its first message.

use std::sync::LazyLock;

use cerise_elf::Program;
use cerise_processargs::{Purpose, StartMessage};
use cerise_realm::{IdIndex, Manifest};

use crate::Target;

const PROGRAM_BYTES: u64 = 0x3000;

/// The head of a file.
pub const ELF: Target = Target {
    name: "elf",
    seeds: || {
        let (code, data) = (0x20_1000, 0x20_2000);
        let mut head = b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x02\0\x3e\0\x01\0\0\0".to_vec();
        head.extend([code, 64, 0].map(u64::to_le_bytes).as_flattened());
        head.extend([0, 0, 64, 56, 2, 0, 0, 0].map(u16::to_le_bytes).as_flattened());
        for (flags, offset, address) in [(5, 0x1000, code), (6, 0x2000, data)] {
            head.extend([1, flags].map(u32::to_le_bytes).as_flattened());
            head.extend(
                [offset, address, address, 64, 64, 4096].map(u64::to_le_bytes).as_flattened(),
            );
        }
        vec![head]
    },
    run: |head| {
        assert!(cerise_elf::build_id(head).is_none_or(|id| !id.is_empty()));
        for segment in Program::parse(head, PROGRAM_BYTES).ok()?.segments {
            assert!(segment.file_bytes <= segment.memory_bytes);
            assert!(segment.file_offset + segment.file_bytes <= PROGRAM_BYTES);
        }
        Some(())
    },
};

/// The number of handles, and then the message.
pub const START_MESSAGE: Target = Target {
    name: "start-message",
    seeds: || {
        let purposes = vec![Purpose::Job, Purpose::Directory("/svc".into()), Purpose::Resource(1)];
        let arguments = vec!["bin/hello".into(), "".into()];
        let message = StartMessage { arguments, environment: vec!["A=b".into()], purposes };
        vec![[vec![3], message.encode().unwrap()].concat()]
    },
    run: |input| {
        let (&handles, bytes) = input.split_first()?;
        let message = StartMessage::decode(bytes, handles.into()).ok()?;
        assert_eq!(message.purposes.len(), usize::from(handles));
        Some(())
    },
};

const CONFIGURED: &str =
    concat!(env!("CARGO_MANIFEST_DIR"), "/../../userspace/examples/greeter/meta/server.cml");

/// A `.cvf` file, for a manifest that stays the same.
pub const CONFIG_VALUES: Target = Target {
    name: "config-values",
    seeds: || vec![cerise_cmlc::compile_component(CONFIGURED.as_ref()).unwrap().remove(1).1],
    run: |file| {
        static MANIFEST: LazyLock<Manifest> = LazyLock::new(|| {
            Manifest::from_compiled(&cerise_cmlc::compile_file(CONFIGURED, &[]).unwrap()).unwrap()
        });
        let values = MANIFEST.unpack_values(Some(file)).ok()?;
        assert_eq!(
            MANIFEST.unpack_values(Some(&MANIFEST.pack_values(&values).unwrap())).unwrap(),
            values
        );
        Some(())
    },
};

pub const ID_INDEX: Target = Target {
    name: "id-index",
    seeds: || {
        let mut index = IdIndex::default();
        index.insert("/core/lab:a".parse().unwrap(), "1f".repeat(32).parse().unwrap()).unwrap();
        vec![index.to_compiled().unwrap()]
    },
    run: |compiled| {
        let index = IdIndex::from_compiled(compiled).ok()?;
        assert_eq!(IdIndex::from_compiled(&index.to_compiled().unwrap()).unwrap(), index);
        Some(())
    },
};

pub const MANIFEST: Target = Target {
    name: "manifest",
    seeds: || {
        let userspace = concat!(env!("CARGO_MANIFEST_DIR"), "/../../userspace");
        let compile = |path| cerise_cmlc::compile_file(format!("{userspace}/{path}"), &[]).unwrap();
        ["update/pkg-resolver/pkg-resolver.cml", "storage/datafs/datafs.cml", "realms/root.cml"]
            .map(compile)
            .into()
    },
    run: |compiled| {
        let manifest = Manifest::from_compiled(compiled).ok()?;
        assert_eq!(Manifest::from_compiled(&manifest.to_compiled().unwrap()).unwrap(), manifest);
        Some(())
    },
};
