//! `generate`: the man page and shell completions, made from the definitions of the flags.

use std::io::{self, Write};

use anyhow::Result;
use clap::{Args, Command, ValueEnum, ValueHint};
use clap_complete::Shell;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use crate::output::Output;

/// Print the man page, or a shell's completions
#[derive(Args)]
#[command(after_help = "\
Examples:
  selfdex generate man > ~/.local/share/man/man1/selfdex.1
  selfdex generate bash > ~/.local/share/bash-completion/completions/selfdex
  selfdex generate zsh > ~/.zfunc/_selfdex
  selfdex generate fish > ~/.config/fish/completions/selfdex.fish")]
pub struct Generate {
    /// What to print
    what: What,
}

#[derive(Clone, Copy, ValueEnum)]
enum What {
    Man,
    Bash,
    Zsh,
    Fish,
    Powershell,
}

impl Generate {
    pub fn run(self, program: Command) -> Result<()> {
        let (mut program, mut text) = (program.disable_help_subcommand(true), Vec::new());
        // The commands declare their flags only now.
        program.build();
        let shell = match self.what {
            What::Man => None,
            What::Bash => Some(Shell::Bash),
            What::Zsh => Some(Shell::Zsh),
            What::Fish => Some(Shell::Fish),
            What::Powershell => Some(Shell::PowerShell),
        };
        match shell {
            Some(shell) => {
                clap_complete::generate(shell, &mut with_file_hints(program), "selfdex", &mut text)
            }
            None => write_manual(program, &mut text)?,
        }
        let mut output = Output::new(false);
        output.bytes(&text)?;
        output.flush()
    }
}

/// Marks each path argument as `FilePath`. Only with that hint does bash quote the spaces in a path, and end a
/// directory with a slash.
fn with_file_hints(command: Command) -> Command {
    command.mut_subcommands(with_file_hints).mut_args(|it| match it.get_value_hint() {
        ValueHint::AnyPath => it.value_hint(ValueHint::FilePath),
        _ => it,
    })
}

/// Writes one man page, with a section for each command.
fn write_manual(mut program: Command, out: &mut impl Write) -> io::Result<()> {
    program.build();
    let page = Man::new(program.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_description_section(out)?;
    write_examples(&program, out)?;
    page.render_options_section(out)?;
    write_commands(&program, out)
}

fn write_commands(parent: &Command, out: &mut impl Write) -> io::Result<()> {
    for command in parent.get_subcommands().filter(|it| !it.is_hide_set()) {
        let (title, about) = (command.get_bin_name().unwrap_or_default(), command.get_about());
        let about = roman(about.map(ToString::to_string).unwrap_or_default());
        Roff::new().control("SH", [&*title.to_uppercase()]).text([about]).to_writer(out)?;
        let (page, mut own) = (Man::new(command.clone()), Vec::new());
        page.render_synopsis_section(&mut own)?;
        write_examples(command, &mut own)?;
        page.render_options_section(&mut own)?;
        out.write_all(String::from_utf8_lossy(&own).replace("\n.SH ", "\n.SS ").as_bytes())?;
        write_commands(command, out)?;
    }
    Ok(())
}

fn write_examples(command: &Command, out: &mut impl Write) -> io::Result<()> {
    let text = roman(command.get_after_help().map(ToString::to_string).unwrap_or_default());
    Roff::new().control("PP", []).control("nf", []).text([text]).control("fi", []).to_writer(out)
}
