//! No output file has wider permissions than the inputs that it was made from.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;

use selfdex::{Builder, Index, Options, Shard};

use crate::Folder;

impl Folder {
    fn set_mode(&self, name: &str, mode: u32) {
        fs::set_permissions(self.path(name), Permissions::from_mode(mode)).unwrap();
    }

    fn mode(&self, name: &str) -> u32 {
        self.path(name).metadata().unwrap().mode() & 0o777
    }

    fn rights(&self, name: &str) -> (u32, u32, u32) {
        let metadata = self.path(name).metadata().unwrap();
        (metadata.uid(), metadata.gid(), self.mode(name))
    }

    /// Only root can give files away.
    fn is_roots(&self) -> bool {
        self.rights("").0 == 0
    }

    fn builder_of(&self, inputs: &[&str]) -> Builder {
        let mut builder = Builder::new(Options::new()).unwrap();
        builder.add("deep/secret", "token").unwrap();
        inputs.iter().for_each(|it| builder.limit_access_to(&self.path(it).metadata().unwrap()));
        builder
    }

    fn succeeds(&self, script: &str) {
        let done = self.shell(&format!("umask 022; {script}")).output().unwrap();
        assert!(done.status.success(), "{script}: {}", String::from_utf8_lossy(&done.stderr));
    }
}

/// Inputs named by their modes, and the mode that the umask gives a new file.
fn inputs() -> (Folder, u32) {
    let folder = Folder::with(&[("plain", b"")]);
    folder.succeeds(
        "for mode in 644 640 604 600; do touch $mode; chmod $mode $mode; done; mkfifo -m 600 pipe",
    );
    folder.succeeds("for mode in 755 750 711 700; do mkdir -m $mode $mode; done");
    let usual = folder.mode("plain");
    (folder, usual)
}

#[test]
fn a_new_index_is_no_more_readable_than_its_inputs() {
    let (folder, usual) = inputs();
    let mut cases = vec![
        (&["644", "755", "pipe"][..], 0o777),
        (&["644", "640", "750"], 0o770),
        (&["600", "644"], 0o700),
        (&["604"], 0o700),
        (&["644", "700"], 0o700),
        (&["644", "711"], 0o700),
    ];
    if folder.is_roots() {
        folder.succeeds("cp -p 640 theirs; chgrp 2345 theirs");
        cases.extend([(&["theirs"][..], 0o700), (&["640", "theirs"], 0o700)]);
    }
    for (inputs, mask) in cases {
        let start = || folder.builder_of(inputs);
        start().build_to(folder.path("built")).unwrap().save(folder.path("copied")).unwrap();
        start().build().unwrap().save(folder.path("saved")).unwrap();
        start().build_as(&Options::new()).unwrap().save(folder.path("other")).unwrap();
        Index::open(folder.path("built")).unwrap().save(folder.path("opened")).unwrap();
        Index::load(folder.path("built")).unwrap().save(folder.path("loaded")).unwrap();
        for name in ["built", "copied", "saved", "other", "opened", "loaded"] {
            assert_eq!(folder.mode(name), usual & mask, "{name} of {inputs:?}");
            fs::remove_file(folder.path(name)).unwrap();
        }
    }
}

#[test]
fn a_replaced_index_keeps_its_rights_as_far_as_the_inputs_allow() {
    let (folder, _) = inputs();
    for (old, input, new) in
        [(0o664, "644", 0o664), (0o664, "640", 0o660), (0o644, "600", 0o600), (0o600, "644", 0o600)]
    {
        folder.write("i", b"");
        folder.set_mode("i", old);
        folder.builder_of(&[input]).build_to(folder.path("i")).unwrap();
        assert_eq!(folder.mode("i"), new, "{old:o} by {input}");
    }
    if folder.is_roots() {
        folder.succeeds("chown 1234:2345 i; chmod 640 i; \"$0\" append i 644");
        assert_eq!(folder.rights("i"), (1234, 2345, 0o640));
        folder.builder_of(&["640"]).build_to(folder.path("i")).unwrap();
        assert_eq!(folder.rights("i"), (1234, 2345, 0o600));
    }
}

#[test]
fn a_group_that_cannot_be_kept_passes_its_rights_to_no_other() {
    let folder = Folder::indexed(&[("text", b"text")]);
    if !folder.is_roots() {
        return;
    }
    folder.succeeds("chmod 777 .; chmod 644 text; cp \"$0\" program; chmod 755 program");
    for (group, old, new) in [(2345, 0o640, 0o640), (7, 0o664, 0o644), (7, 0o660, 0o600)] {
        chown(folder.path("i"), Some(0), Some(group)).unwrap();
        folder.set_mode("i", old);
        let mut build = folder.shell("./program build text -o i --force 2> /dev/null");
        assert!(build.uid(1234).gid(2345).status().unwrap().success());
        assert_eq!(folder.rights("i"), (1234, 2345, new), "{old:o}");
    }
}

#[test]
fn a_shard_that_is_too_readable_is_built_again() {
    let (folder, _) = inputs();
    let start = |input| {
        let mut builder = folder.builder_of(&[input]);
        builder.set_shard(Shard::new(0, 1).unwrap());
        builder
    };
    let is_kept = |input| start(input).find_built(folder.path("s")).unwrap().is_some();
    start("644").build_to(folder.path("s")).unwrap();
    folder.set_mode("s/shard-0-of-1.sdx", 0o644);
    assert!(is_kept("644") && !is_kept("600"));
    start("600").build_to(folder.path("s")).unwrap();
    assert!(is_kept("600") && folder.mode("s/shard-0-of-1.sdx") == 0o600);
}

#[test]
fn what_is_made_from_a_private_index_is_private() {
    let (folder, _) = inputs();
    folder.builder_of(&[]).build_to(folder.path("i")).unwrap();
    folder.succeeds("\"$0\" build 644 -o s --shard 0/1; chmod 700 s; \"$0\" merge s -o of-shards");
    assert_eq!(folder.mode("of-shards"), 0o600);
    for (mode, of_folders) in [(0o644, 0o755), (0o640, 0o750), (0o600, 0o700)] {
        folder.set_mode("i", mode);
        folder
            .succeeds("rm -rf merged back; \"$0\" merge i i -o merged && \"$0\" restore i -o back");
        let modes = ["merged", "back/deep/secret", "back/deep", "back"].map(|it| folder.mode(it));
        assert_eq!(modes, [mode, mode, of_folders, of_folders]);
    }
    folder.succeeds("chmod 644 i; \"$0\" restore i -o back --force");
    assert_eq!(folder.mode("back/deep/secret"), 0o600);
}
