//! Measures the figures of `docs/performance.md`, and prints them as its tables.
//!
//! `cargo bench -- [--tck-reach PATH] [SECTION...]`

mod families;
mod measuring;
mod opinions;
mod sections;
mod tables;

use std::path::PathBuf;

use measuring::Bench;

struct Section {
    name: &'static str,
    measure: fn(&Bench),
}

const SECTIONS: [Section; 8] = [
    Section { name: "race", measure: sections::race },
    Section { name: "growth", measure: sections::growth },
    Section { name: "queries", measure: sections::queries },
    Section { name: "certificates", measure: opinions::certificates },
    Section { name: "network", measure: opinions::network },
    Section { name: "quotient", measure: opinions::quotient },
    Section { name: "constants", measure: sections::constants },
    Section { name: "durations", measure: sections::durations },
];

fn main() {
    let names = SECTIONS.map(|section| section.name);
    let mut tchecker = None;
    let mut chosen = Vec::new();
    let mut arguments = std::env::args().skip(1);
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "--bench" => {}
            "--tck-reach" => tchecker = Some(PathBuf::from(arguments.next().expect("--tck-reach takes a path"))),
            name if names.contains(&name) => chosen.push(argument),
            other => panic!("`{other}` is neither --tck-reach nor one of {names:?}"),
        }
    }
    let bench = Bench::new(tchecker);
    for Section { name, measure } in SECTIONS {
        if chosen.is_empty() || chosen.iter().any(|wanted| wanted == name) {
            println!("\n## {name}\n");
            measure(&bench);
        }
    }
}
