//! The commands that are served, and their parameters. Only the flags that are listed here get through, and none of
//! those names a file.

use std::sync::LazyLock;

use clap::{Arg, ArgAction};

use crate::commands::PROGRAM;

/// A command that is served.
#[derive(Clone, Copy)]
pub struct Route {
    pub command: &'static str,
    /// The keys that its results may have, between spaces.
    pub keys: &'static str,
}

const fn route(command: &'static str, keys: &'static str) -> Route {
    Route { command, keys }
}

/// `repeats` is left out: it takes as long as a build, and writes temporary files.
pub const ROUTES: [Route; 10] = [
    route("count", "pattern count"),
    route(
        "locate",
        "pattern document name offset length distance strand source description fields",
    ),
    route(
        "display",
        "pattern document name offset length snippet_offset snippet distance strand source description fields",
    ),
    route("grep", "document name line_number line_offset line hits matches is_match count"),
    route("longest", "pattern start length count"),
    route("next", "pattern byte value token count context_length"),
    route(
        "overlap",
        "pattern length covered longest name start document offset strand text passages",
    ),
    route("extract", "document name offset length text strand"),
    route("docs", "pattern document name length count source description fields"),
    route(
        "info",
        "kind format_version shards documents text_bytes index_bytes sample_rate count_only ignores_case cpu keep_text \
         shard parameters parts follows normalize token_bytes",
    ),
];

/// The long flags that are parameters, in each command that has them.
const FLAGS: &str = "pattern hex skip-bad-patterns limit sample seed context \
    glob type type-not under \
    regex ignore-case mismatches edits best iupac pam circular both-strands starts-with ends-with equals budget \
    word-regexp line-regexp invert-match smart-case multiline crlf no-binary max-count after-context before-context \
    files-with-matches files-without-match count only-matching \
    min-length whole-characters back-off passages all-patterns within not \
    doc doc-number from length reverse-complement";
/// Stands for the words after `extract INDEX`, which have no flag.
pub const REGION: &str = "region";

impl Route {
    pub fn named(name: &str) -> Option<Self> {
        ROUTES.into_iter().find(|it| it.command == name)
    }

    pub fn needs_pattern(self) -> bool {
        !matches!(self.command, "docs" | "extract" | "info")
    }

    pub fn declaration(self) -> &'static clap::Command {
        PROGRAM.find_subcommand(self.command).expect("each route is a command")
    }

    /// Each parameter's name, and the argument that it stands for.
    pub fn parameters(self) -> impl Iterator<Item = (&'static str, &'static Arg)> {
        let named = |argument: &'static Arg| match argument.get_long() {
            Some(long) => FLAGS.split(' ').any(|it| it == long).then_some((long, argument)),
            None => (argument.get_id() == "regions").then_some((REGION, argument)),
        };
        self.declaration().get_arguments().filter_map(named)
    }

    pub fn parameter(self, name: &str) -> Option<(&'static str, &'static Arg)> {
        static TABLES: LazyLock<[Vec<(&str, &Arg)>; ROUTES.len()]> =
            LazyLock::new(|| ROUTES.map(|it| it.parameters().collect()));
        let number = ROUTES.iter().position(|it| it.command == self.command)?;
        TABLES[number].iter().find(|it| it.0 == name).copied()
    }
}

pub fn is_switch(argument: &Arg) -> bool {
    matches!(argument.get_action(), ArgAction::SetTrue)
}

pub fn is_list(argument: &Arg) -> bool {
    matches!(argument.get_action(), ArgAction::Append)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_listed_flag_is_served_and_none_is_a_file() {
        let served = Vec::from_iter(ROUTES.into_iter().flat_map(Route::parameters));
        FLAGS.split(' ').for_each(|flag| assert!(served.iter().any(|it| it.0 == flag), "{flag}"));
        for (name, argument) in served {
            let takes = argument.get_value_names().unwrap_or_default();
            assert!(
                !takes.iter().any(|it| matches!(it.as_str(), "FILE" | "DIR" | "INDEX")),
                "{name}"
            );
        }
    }
}
