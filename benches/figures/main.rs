//! Measures the figures of `docs/performance.md`, and prints them as its tables.
//!
//! `cargo bench -- [--tck-reach PATH] [SECTION...]`

mod families;
mod measuring;
mod sections;

use std::path::PathBuf;

use measuring::Bench;

fn main() {
    let all = [
        ("race", sections::race as fn(&Bench)),
        ("growth", sections::growth),
        ("queries", sections::queries),
        ("quotient", sections::quotient),
        ("constants", sections::constants),
        ("durations", sections::durations),
    ];
    let (mut arguments, mut tchecker, mut chosen) = (std::env::args().skip(1), None, Vec::new());
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "--bench" => {}
            "--tck-reach" => tchecker = Some(PathBuf::from(arguments.next().expect("--tck-reach takes a path"))),
            name if all.iter().any(|section| section.0 == name) => chosen.push(argument),
            other => panic!("`{other}` is neither --tck-reach nor one of {:?}", all.map(|section| section.0)),
        }
    }
    let bench = Bench::new(tchecker);
    for (name, measure) in
        all.into_iter().filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|each| each == name))
    {
        println!("\n## {name}\n");
        measure(&bench);
    }
}
