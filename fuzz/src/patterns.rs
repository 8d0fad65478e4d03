//! Files of patterns and of intervals.

use selfdex_read::{Input, PatternFormat, Patterns, Result};

use crate::drawing::Draw;

pub fn check(input: &[u8]) {
    let (mut draw, folder) = (Draw::new(input), tempfile::tempdir().unwrap());
    let (format, name) = (
        draw.one_of(PatternFormat::ALL),
        draw.one_of(&["p", "p.fa", "p.fq", "p.gz", "p.csv", "p.json"]),
    );
    let (bytes, path) = (draw.rest(), folder.path().join(name));
    std::fs::write(&path, bytes).unwrap();
    let input = Input::from(&path);

    let intervals = selfdex_read::internal::read_intervals(&input);
    assert!(intervals.iter().flatten().all(|it| !it.is_empty()));
    let patterns =
        Patterns::open(&input, format).and_then(|it| it.take(10_000).collect::<Result<Vec<_>>>());
    let patterns = match patterns {
        Ok(patterns) => patterns,
        Err(error) => return assert!(error.to_string().starts_with(path.to_str().unwrap())),
    };
    assert!(patterns.is_sorted_by(|a, b| a.number < b.number));
    assert!(format != PatternFormat::Lines || patterns.iter().all(|it| !it.text.is_empty()));
    // No compression and no encoding starts like that.
    if format == PatternFormat::Lines && bytes.first().is_some_and(u8::is_ascii_lowercase) {
        let lines = bytes.split(|it| matches!(it, b'\n' | b'\r')).filter(|it| !it.is_empty());
        assert!(patterns.iter().map(|it| &it.text).eq(lines));
    }
}
