//! GenBank and EMBL records.

use selfdex_read::Reader;

use crate::drawing::Draw;
use crate::records::check_written;

pub fn check(input: &[u8]) {
    let mut draw = Draw::new(input);
    let (is_embl, width) = (draw.flag(), draw.one_of(&[60, 10, 7]));
    let texts: Vec<_> =
        (0..=draw.up_to(3)).map(|_| draw.text_of(&["acgtn", "A", "id", "locus"], 30)).collect();
    let mut file = String::new();
    for text in &texts {
        let len = text.len();
        file += &match is_embl {
            true => format!(
                "ID   X1; SV 2; linear; DNA; STD; PLN; {len} BP.\nCC   ORIGIN\nSQ   Sequence {len} BP;\n"
            ),
            false => format!(
                "LOCUS       X {len} bp DNA\nCOMMENT     a\n            ORIGIN\nORIGIN      \n"
            ),
        };
        for (number, line) in text.as_bytes().chunks(width).enumerate() {
            let groups = line.chunks(10).map(String::from_utf8_lossy).collect::<Vec<_>>().join(" ");
            file += &if is_embl {
                format!("     {groups} {number:>9}\n")
            } else {
                format!("{number:>9} {groups}\n")
            };
        }
        file += draw.one_of(&["//\n", "//\n\n"]);
    }
    let file = file.replace('\n', draw.one_of(&["\n", "\r\n"]));
    check_written(&mut draw, &Reader::new(), "t", file.into(), &texts);
}
