//! Tables of primers, and the hints for a pattern that finds nothing.

use std::sync::LazyLock;

use selfdex::{Builder, Index, Options};
use selfdex_read::{Hints, PatternReader, Result};

use crate::drawing::Draw;

static GENOME: LazyLock<Index> = LazyLock::new(|| {
    let mut builder = Builder::new(Options::new()).unwrap();
    builder.ignore_case().and_then(|()| builder.add("g", "GATTACAGATTACA")).unwrap();
    builder.build().unwrap()
});

pub fn check(input: &[u8]) {
    let mut draw = Draw::new(input);
    let (delimiter, has_header) = (draw.one_of(&[",", ";", "\t", " "]), draw.flag());
    let (before, after) = draw.one_of(&[("", ""), ("5'-", "-3'"), ("5′", "3′"), ("/5Phos/", "")]);
    let (group, extra) = (draw.one_of(&[100, 3, 10]), draw.one_of(&["", "58.5", "F"]));
    let extra = if delimiter == " " && group < 100 { "" } else { extra };
    let mut file =
        if has_header { ["Name", "Sequence", "Note\n"].join(delimiter) } else { String::new() };
    let mut expected = Vec::new();
    for number in 0..=draw.up_to(3) {
        let name = format!("{}{number}", draw.one_of(&["F", "ACTB_", "27", "GATA"]));
        let sequence = format!("GATTACAGATTA{}", draw.text_of(&["A", "C", "G", "T", "Y"], 9));
        let spaced = sequence
            .as_bytes()
            .chunks(group)
            .map(String::from_utf8_lossy)
            .collect::<Vec<_>>()
            .join(" ");
        file += &format!("{name}{delimiter}{before}{spaced}{after}{delimiter}{extra}\n");
        expected.push((Some(name.into_bytes()), sequence.into_bytes()));
    }
    let (mut file, folder) = (file.into_bytes(), tempfile::tempdir().unwrap());
    let (is_intact, path) =
        (draw.maybe_damage(&mut file), folder.path().join(draw.one_of(&["p.csv", "p"])));
    std::fs::write(&path, &file).unwrap();

    let patterns = PatternReader::new().for_index(&GENOME).unwrap().open(&path.into());
    let patterns = patterns
        .and_then(|it| it.map(|it| it.map(|it| (it.name, it.text))).collect::<Result<Vec<_>>>());
    assert!(
        !is_intact || patterns.as_ref().ok() == Some(&expected),
        "{patterns:?} from {:?}",
        String::from_utf8_lossy(&file)
    );
    let mut hints = Hints::new(&GENOME.search());
    for (_, text) in patterns.into_iter().flatten().filter(|it| !it.1.is_empty()) {
        let hint = hints.on(&text, GENOME.count(&text).unwrap() > 0).unwrap();
        assert!(hint.is_none() || GENOME.count(&text).unwrap() == 0);
    }
}
