//! CSV and TSV as spreadsheets write them.

use selfdex_read::Reader;

use crate::drawing::Draw;
use crate::records::check_written;

const PIECES: [&str; 11] = ["a", " ", "é", ",", ";", "\t", "\"", "\n", "\r\n", "text", "|"];

pub fn check(input: &[u8]) {
    let mut draw = Draw::new(input);
    let (delimiter, end) = (draw.one_of(&[",", ";", "\t"]), draw.one_of(&["\n", "\r\n", "\r"]));
    let (quotes_all, is_last) = (draw.flag(), draw.flag());
    let cell = |text: &str| match quotes_all
        || text.contains(['"', '\r', '\n'])
        || text.contains(delimiter)
    {
        true => format!("\"{}\"", text.replace('"', "\"\"")),
        false => text.to_owned(),
    };
    let row = |other: &str, text: &str| {
        let cells = if is_last { [cell(other), cell(text)] } else { [cell(text), cell(other)] };
        cells.join(delimiter) + end
    };
    let mut file = draw.one_of(&["", "\u{feff}"]).to_owned();
    file += &draw
        .one_of(&["", "sep=,\n", "A title\n\n", "A title,\n,\n"])
        .replace(',', delimiter)
        .replace('\n', end);
    file += &row("id", "text");
    let texts: Vec<_> = (0..=draw.up_to(5)).map(|_| draw.text_of(&PIECES, 6)).collect();
    for text in &texts {
        file += &(row("7", text) + draw.one_of(&["", "", end]));
    }
    let name = draw.one_of(&["t.csv", "t.tsv"]);
    check_written(&mut draw, &Reader::new().with_text_field("text"), name, file.into(), &texts);
}
