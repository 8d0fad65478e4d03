//! The list of commands in `selfdex --help`, grouped by task.

use clap::Command;

/// Each task's heading, and its commands in the order shown.
const GROUPS: [(&str, &[&str]); 9] = [
    ("Build an index", &["build", "append", "merge"]),
    ("Follow changing files", &["update", "status", "remove", "compact"]),
    ("Search", &["count", "locate", "display", "grep", "longest", "next"]),
    ("Find copied text", &["overlap", "repeats"]),
    ("Read the text back", &["extract", "restore"]),
    ("Inspect an index", &["docs", "info", "verify"]),
    ("Share an index", &["serve"]),
    ("Research kit", &["stats", "validate", "bench", "pizzachili"]),
    ("Help and shell", &["demo", "generate", "help"]),
];

/// Gives the program a help template that lists its commands under the headings of [`GROUPS`]. clap itself
/// has one heading for all commands.
pub fn with_grouped_help(mut program: Command) -> Command {
    // Building adds the `help` command.
    program.build();
    let (header, literal) = (program.get_styles().get_header(), program.get_styles().get_literal());
    let width = GROUPS.iter().flat_map(|it| it.1).map(|name| name.len()).max().unwrap_or(0);
    let mut template = String::from("{about-with-newline}\n{usage-heading} {usage}\n\n");
    for (heading, names) in GROUPS {
        template += &format!("{header}{heading}:{header:#}\n");
        for name in names {
            let about = program.find_subcommand(name).and_then(Command::get_about);
            let about = about.map(ToString::to_string).unwrap_or_default();
            template += &format!("  {literal}{name:width$}{literal:#}  {about}\n");
        }
        template.push('\n');
    }
    template += &format!("{header}Options:{header:#}\n{{options}}{{after-help}}");
    program.help_template(template)
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;
    use crate::commands::Cli;

    #[test]
    fn every_command_is_in_one_group_and_fits_on_a_line() {
        let mut program = with_grouped_help(Cli::command());
        let visible = program.get_subcommands().filter(|it| !it.is_hide_set());
        let grouped: Vec<_> = GROUPS.iter().flat_map(|it| it.1).copied().collect();
        assert_eq!(visible.map(Command::get_name).collect::<Vec<_>>(), grouped);
        // clap does not wrap the text of a template.
        let help = program.render_help().to_string();
        for name in grouped {
            let line = help.lines().find(|it| it.starts_with(&format!("  {name} "))).unwrap();
            assert!((20..=80).contains(&line.len()), "{line}");
        }
    }
}
