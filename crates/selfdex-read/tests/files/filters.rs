//! Documents chosen by their names.

use selfdex::{Builder, Options};
use selfdex_read::Filter;

const NAMES: [&str; 7] = [
    "./src/a.c",
    "./src/tests/b.c",
    "./src2/c.py",
    "doc/d.md",
    "logs/e.log:7",
    "logs/e.log:8",
    "chr1",
];

#[test]
fn names_are_chosen_as_ripgrep_chooses_paths() {
    let mut builder = Builder::new(Options::new()).unwrap();
    NAMES.iter().for_each(|name| builder.add(name, "x").unwrap());
    let (index, all) = (builder.build().unwrap(), Filter::new);
    for (filter, expected) in [
        (all().with_glob("*.c"), &[0, 1][..]),
        (all().with_glob("src/*.c"), &[0]),
        (all().with_glob("*.c").with_glob("!tests"), &[0]),
        (all().with_glob("!*.c").with_glob("!logs/"), &[2, 3, 6]),
        (all().with_glob("!*.c").with_glob("a.*"), &[0]),
        (all().with_glob("*.log").with_glob("chr?"), &[4, 5, 6]),
        (all().with_glob("!*:7"), &[0, 1, 2, 3, 5, 6]),
        (all().with_type("py").with_type("log"), &[2, 4, 5]),
        (all().with_type_not("c").with_under("."), &[2, 3, 4, 5, 6]),
        (all().with_under("src/"), &[0, 1]),
        (all().with_under("./doc").with_under("logs/e.log"), &[3, 4, 5]),
        (all().with_under("src").with_glob("b*"), &[1]),
        (all().with_under("sr"), &[]),
    ] {
        let filtered = filter.apply(&index).unwrap();
        assert_eq!(filtered.searched_documents().collect::<Vec<_>>(), expected, "{filter:?}");
        assert_eq!(filtered.count("x").unwrap(), expected.len() as u64);
    }
    let (here, mut builder) =
        (std::env::current_dir().unwrap(), Builder::new(Options::new()).unwrap());
    builder
        .add(here.join("logs/a").to_str().unwrap(), "x")
        .and_then(|()| builder.add("src/b", "x"))
        .unwrap();
    let mixed = builder.build().unwrap();
    for (filter, expected) in [
        (all().with_glob("!logs/**"), 1),
        (all().with_under("logs"), 0),
        (all().with_under(here.join("src")), 1),
    ] {
        assert!(filter.apply(&mixed).unwrap().searched_documents().eq([expected]), "{filter:?}");
    }
    for (filter, cause) in
        [(all().with_glob("[a"), "`glob`"), (all().with_type("pyhton"), "pyhton")]
    {
        assert!(filter.apply(&index).unwrap_err().to_string().contains(cause));
    }
}
