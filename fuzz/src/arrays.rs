//! JSON arrays of chat records.

use selfdex_read::Reader;
use serde_json::{Value, json};

use crate::drawing::Draw;
use crate::records::check_written;

const PIECES: [&str; 11] = ["a", " ", "😀", ",", "[", "]", "{", "}", "\"", "\\", "\n"];

pub fn check(input: &[u8]) {
    let mut draw = Draw::new(input);
    let (mut records, mut texts) = (Vec::new(), Vec::new());
    for _ in 0..=draw.up_to(4) {
        let turns: Vec<_> = (0..=draw.up_to(3)).map(|_| draw.text_of(&PIECES, 5)).collect();
        let rest: Vec<_> =
            turns[1..].iter().map(|it| json!({ "n": [1, {}], "said": it })).collect();
        records.push(json!({ "other": draw.text_of(&PIECES, 3), "q": turns[0], "turns": rest }));
        texts.push(turns.join("\n"));
    }
    let records = Value::from(records);
    let file = if draw.flag() { format!("{records:#}") } else { records.to_string() };
    let reader = Reader::new().with_text_fields(["q", "turns.*.said"]);
    check_written(&mut draw, &reader, "t.json", file.into(), &texts);
}
