//! Rewrites the option names in the library's messages as the program's flags.

use clap::{Arg, Command};

use crate::commands::PROGRAM;

/// Rewrites each option that the library names in backticks: `memory=40M` becomes `--memory 40M`. Anything else
/// in backticks stays as it is.
pub fn in_flags(message: &str) -> String {
    let (mut worded, mut rest) = (String::new(), message);
    while let Some((before, after)) = rest.split_once('`') {
        worded += before;
        match after.split_once('`').and_then(|(option, after)| Some((flag_for(option)?, after))) {
            Some((flag, after)) => (worded, rest) = (worded + &flag, after),
            None => (worded, rest) = (worded + "`", after),
        }
    }
    worded + rest
}

/// The flag for `name` or `name=value`, if any command has one.
fn flag_for(option: &str) -> Option<String> {
    let (name, value) =
        option.split_once('=').map_or((option, None), |(name, value)| (name, Some(value)));
    if name.contains(' ') {
        return None;
    }
    // Python reads a file of patterns with a function, and the program with a flag.
    let long = if name == "read_patterns" { "file".into() } else { name.replace('_', "-") };
    let mut arguments = PROGRAM.get_subcommands().flat_map(Command::get_arguments);
    let short = arguments.find(|it| it.get_long() == Some(&long)).map(Arg::get_short)?;
    Some(match (value, short) {
        (Some(value), _) => format!("--{long} {value}"),
        // People know the flags of a search by their short forms.
        (None, Some(short @ ('E' | 'i' | 'f'))) => format!("-{short}"),
        (None, _) => format!("--{long}"),
    })
}

#[cfg(test)]
mod tests {
    use super::in_flags;

    #[test]
    fn only_options_are_rewritten() {
        let message =
            "a`b: give `temp_dir`, `memory=40M` or `regex`, or run `gzip -d` or `pdftotext`";
        let worded = "a`b: give --temp-dir, --memory 40M or -E, or run `gzip -d` or `pdftotext`";
        assert_eq!(in_flags(message), worded);
    }
}
