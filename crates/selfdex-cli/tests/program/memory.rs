//! Builds under `ulimit`.

use crate::Folder;

/// The exit status and the messages.
fn under(folder: &Folder, limit: &str, arguments: &str) -> (Option<i32>, String) {
    let done =
        folder.shell(&format!("ulimit {limit}; exec \"$0\" build {arguments}")).output().unwrap();
    (done.status.code(), String::from_utf8(done.stderr).unwrap())
}

#[test]
fn a_build_keeps_within_the_limits_of_its_process() {
    let mut random = fastrand::Rng::with_seed(4);
    let text: Vec<u8> = (0..8 << 20).map(|_| b"ACGT"[random.usize(..4)]).collect();
    let folder = Folder::indexed(&[("text", &text)]);
    for (limit, flags) in [("-d 40000", ""), ("-v 75000", "--threads 8 --memory 4G")] {
        let (status, said) = under(&folder, limit, &format!("text -o bounded {flags}"));
        assert_eq!(status, Some(0), "{limit}: {said}");
        assert!(folder.read("bounded") == folder.read("i"), "{limit}");
        let (status, said) = under(&folder, limit, "text -o other --kind af");
        assert!(status == Some(2) && said.contains("in memory only"), "{limit}: {said}");
    }
    let (status, said) = under(&folder, "-d 16000", "text -o other");
    assert!(status == Some(2) && said.contains("the job's limit"), "{said}");
}
