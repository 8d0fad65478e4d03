//! Option strings: C's, and the values of the program's flags.

#[path = "../../crates/selfdex-cli/src/commands/pizzachili/forbidden.rs"]
mod forbidden;
#[path = "../../crates/selfdex-c/src/options.rs"]
#[allow(dead_code)]
mod of_c;

use std::sync::OnceLock;

use selfdex::{Builder, Error, Index, Options};
use selfdex_read::{Format, Reader, Region, RegionReader};

const TEXT: &str = "abracadabra, abracadabra";

fn with_odd_names() -> Index {
    let mut builder = Builder::new(Options::new()).unwrap();
    ["", "a", "a:1", "{a}", "1", "1"].iter().for_each(|name| builder.add(name, TEXT).unwrap());
    builder.build().unwrap()
}

pub fn check(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    match of_c::parse(&text, "").map(|it| Index::build(TEXT, it.options)) {
        Ok(Ok(index)) => {
            let (count, text) = (index.count("abra"), index.extract(0, ..));
            assert!(matches!(count, Ok(4) | Err(Error::MissingParts { .. })));
            assert!(text.map_or(index.options().count_only(), |it| it == TEXT.as_bytes()));
        }
        Ok(Err(error)) => assert!(matches!(error, Error::InvalidOption { .. })),
        Err(_) => {}
    }

    static INDEX: OnceLock<Index> = OnceLock::new();
    let index = INDEX.get_or_init(with_odd_names);
    if let Ok(regions) = RegionReader::new().parse(index, &[input]) {
        let Region { offsets, .. } = &regions.all[0];
        assert!(offsets.start < offsets.end && offsets.end <= TEXT.len() as u64);
        assert!(regions.warnings.is_empty() || offsets.end == TEXT.len() as u64);
    }

    if let Ok(bytes) = forbidden::parse(input) {
        assert_eq!(bytes.contains(&true), !input.is_empty());
    }
    assert!(text.parse::<Format>().ok().is_none_or(|it| it.name() == text));
    assert_ne!(selfdex_read::internal::parse_memory(&text), Some(0));
    let _ = Reader::new().with_encoding(&text);
}
