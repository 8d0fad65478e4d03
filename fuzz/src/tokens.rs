//! Files of tokens: flat, and NumPy arrays.

use selfdex::{Builder, Options};
use selfdex_read::{Format, Reader, Restorer};

use crate::drawing::Draw;

const END: u32 = 9;

pub fn check(input: &[u8]) {
    let mut draw = Draw::new(input);
    let (width, is_array) = (draw.one_of(&[2, 4]), draw.flag());
    let mut documents = Vec::new();
    for _ in 0..=draw.up_to(3) {
        documents
            .push(Vec::from_iter((0..=draw.up_to(6)).map(|_| draw.one_of(&[0, 1, 256, 65_535]))));
    }
    let (ids, mut file) = (documents.join(&END), Vec::new());
    if is_array {
        let header = format!(
            "{{'descr': '<u{width}', 'fortran_order': False, 'shape': ({},), }}\n",
            ids.len()
        );
        file = [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes()].concat();
    }
    ids.iter().for_each(|id| file.extend(&id.to_le_bytes()[..width]));
    let (is_intact, folder) = (draw.maybe_damage(&mut file), tempfile::tempdir().unwrap());
    let path = folder.path().join("ids");
    std::fs::write(&path, &file).unwrap();

    let reader = Reader::new()
        .with_format(Format::Tokens)
        .with_token_bytes(width as u64)
        .with_end_token(END.into());
    let mut builder = Builder::new(Options::new()).unwrap();
    let read = reader.add_to(&mut builder, &[path.into()], drop);
    assert!(!is_intact || read.is_ok(), "{read:?}");
    if read.is_ok() {
        let index = builder.build().unwrap();
        let found = Vec::from_iter(
            (0..index.document_count()).map(|it| index.extract_tokens(it, ..).unwrap()),
        );
        assert!(!is_intact || found == documents, "{found:?} for {documents:?}");
        Restorer::new().restore(&index, folder.path().join("back"), drop).unwrap();
    }
}
