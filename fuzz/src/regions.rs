//! Files of regions: BED, and samtools' notation.

use std::sync::LazyLock;

use selfdex::{Builder, Index, Options};
use selfdex_read::{Region, RegionReader};

use crate::drawing::Draw;

const NAMES: [&str; 3] = ["chr1", "HLA-A*01:01", "2"];
const LETTERS: &[u8] = b"GATTACAGGCCTTAAC";

static GENOME: LazyLock<Index> = LazyLock::new(|| {
    let mut builder = Builder::new(Options::new()).unwrap();
    NAMES.iter().for_each(|name| builder.add(name, LETTERS).unwrap());
    builder.build().unwrap()
});

pub fn check(input: &[u8]) {
    let mut draw = Draw::new(input);
    let (mut file, mut expected) =
        (draw.one_of(&["", "#chrom\n", "track name=x\n"]).to_owned(), Vec::new());
    for _ in 0..=draw.up_to(3) {
        let (name, start) = (draw.one_of(&NAMES), draw.up_to(8));
        let end = start + 1 + draw.up_to(6);
        file += &match draw.flag() {
            true => {
                format!("{name}\t{start}\t{end}{}", draw.one_of(&["", "\tgene", "\ta b\t0\t-"]))
            }
            false => format!("{name}:{}-{end}", start + 1),
        };
        file += draw.one_of(&["\n", "\r\n", "\n\n"]);
        expected.push(LETTERS[start..end].to_vec());
    }
    let (mut file, folder) = (file.into_bytes(), tempfile::tempdir().unwrap());
    let (is_intact, path) = (draw.maybe_damage(&mut file), folder.path().join("regions"));
    std::fs::write(&path, &file).unwrap();

    let regions = RegionReader::new().with_circular(draw.flag()).read(&GENOME, &path.into());
    let texts = regions.and_then(|it| Region::texts(&GENOME, &it.all));
    assert!(
        !is_intact || texts.as_ref().ok() == Some(&expected),
        "{texts:?} from {}",
        file.escape_ascii()
    );
}
