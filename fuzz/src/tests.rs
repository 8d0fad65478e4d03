//! Runs each target on the inputs that have found faults, and on some seeded random inputs.

use std::path::Path;

fn run(target: &str, check: fn(&[u8]), rounds: usize) {
    let kept = Path::new(env!("CARGO_MANIFEST_DIR")).join("regressions").join(target);
    for entry in kept.read_dir().into_iter().flatten() {
        let path = entry.unwrap().path();
        println!("{}", path.display());
        check(&std::fs::read(path).unwrap());
    }
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..rounds {
        check(&(0..random.usize(..300)).map(|_| random.u8(..)).collect::<Vec<_>>());
    }
}

macro_rules! targets {
    ($($target:ident $rounds:literal),*) => {$(
        #[test]
        fn $target() {
            run(stringify!($target), crate::$target::check, $rounds);
        }
    )*};
}

targets!(answers 100, expressions 100, file 500, options 100, patterns 100, records 100);
targets!(archives 100, arrays 100, genbank 100, parquet 100, primers 300, tables 200);
targets!(regions 200, tokens 100);

#[test]
fn a_file_that_claims_far_more_text_than_it_could_hold_is_refused() {
    for fixture in crate::forgery::fixtures() {
        let mut forged = fixture.clone();
        assert!(selfdex::Index::from_bytes(&forged.sealed()).is_ok_and(|it| it.verify().is_ok()));
        forged.stretch(1 << 32);
        let opened = selfdex::Index::from_bytes(&forged.sealed());
        assert!(opened.is_err(), "{opened:?}");
    }
}
