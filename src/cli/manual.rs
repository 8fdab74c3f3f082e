//! Shell completions and the man page, both made from the grammar.

use clap::CommandFactory;
use clap_mangen::Man;

use super::arguments::Arguments;

pub(super) fn completions(shell: clap_complete::Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "untime", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

/// One page, with a section for each command.
pub(super) fn man_page() -> String {
    let section = |render: &dyn Fn(&mut Vec<u8>) -> std::io::Result<()>| {
        let mut text = Vec::new();
        render(&mut text).expect("writing to memory succeeds");
        String::from_utf8_lossy(&text).into_owned()
    };
    let (program, top) = (Arguments::command(), Man::new(Arguments::command()));
    let mut page = section(&|out| {
        top.render_title(out)?;
        top.render_name_section(out)?;
        top.render_synopsis_section(out)
    });
    for command in program.get_subcommands() {
        let man = Man::new(command.clone().bin_name(format!("untime {}", command.get_name())));
        let body = section(&|out| {
            man.render_synopsis_section(out)?;
            man.render_description_section(out)?;
            man.render_options_section(out)
        });
        page += &format!(".SH \"UNTIME {}\"\n{}", command.get_name().to_uppercase(), body.replace(".SH ", ".SS "));
    }
    let examples = section(&|out| top.render_extra_section(out));
    page + &examples.replace(".SH EXTRA\n", ".SH \"EXAMPLES AND EXIT CODE\"\n.nf\n") + ".fi\n"
}
