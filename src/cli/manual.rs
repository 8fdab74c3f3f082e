//! Shell completions and the man page, both made from the grammar.

use std::io;

use clap::{Command, CommandFactory};
use clap_mangen::Man;

use super::arguments::Arguments;

pub(super) fn completions(shell: clap_complete::Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "untime", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

/// One page, with a section for each command.
pub(super) fn man_page() -> String {
    let program = Man::new(Arguments::command());
    let mut page = rendered(&program, &[Man::render_title, Man::render_name_section, Man::render_synopsis_section]);
    for command in Arguments::command().get_subcommands() {
        page += &section_of(command);
    }
    // Between `.nf` and `.fi`, lines are kept as they are.
    let examples = rendered(&program, &[Man::render_extra_section]);
    page + &examples.replace(".SH EXTRA\n", ".SH \"EXAMPLES AND EXIT CODE\"\n.nf\n") + ".fi\n"
}

/// The sections (`.SH`) of the command's own page become subsections (`.SS`).
fn section_of(command: &Command) -> String {
    let name = command.get_name();
    let man = Man::new(command.clone().bin_name(format!("untime {name}")));
    let body =
        rendered(&man, &[Man::render_synopsis_section, Man::render_description_section, Man::render_options_section]);
    format!(".SH \"UNTIME {}\"\n{}", name.to_uppercase(), body.replace(".SH ", ".SS "))
}

type RenderPart = fn(&Man, &mut dyn io::Write) -> io::Result<()>;

fn rendered(man: &Man, parts: &[RenderPart]) -> String {
    let mut text = Vec::new();
    for render in parts {
        render(man, &mut text).expect("writing to memory succeeds");
    }
    String::from_utf8_lossy(&text).into_owned()
}
