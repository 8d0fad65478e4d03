//! Tar and zip files whose members have hostile names.

use std::io::{Cursor, Write};

use selfdex_read::{Format, Reader};

use crate::drawing::Draw;
use crate::records::check_written;

const NAME_PIECES: [&str; 6] = ["a", "../", "/", "b/", "é", "..\\"];

pub fn check(input: &[u8]) {
    let mut draw = Draw::new(input);
    let is_zip = draw.flag();
    let (mut tar, mut zip) =
        (tar::Builder::new(Vec::new()), zip::ZipWriter::new(Cursor::new(Vec::new())));
    let texts: Vec<_> = (0..=draw.up_to(3)).map(|_| draw.text_of(&["word ", "\n"], 9)).collect();
    for (number, text) in texts.iter().enumerate() {
        let name = format!("{}{number}", draw.text_of(&NAME_PIECES, 6));
        // The tar crate's own setter refuses such names.
        let mut header = tar::Header::new_gnu();
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        header.set_size(text.len() as u64);
        header.set_cksum();
        tar.append(&header, text.as_bytes()).unwrap();
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    let file = if is_zip { zip.finish().unwrap().into_inner() } else { tar.into_inner().unwrap() };
    let reader = Reader::new().with_archives(true).with_hidden(true).with_format(Format::Text);
    check_written(&mut draw, &reader, "t", file, &texts);
}
