//! What the second opinions cost, on the safety property of each model. Each section prints one table.

use crate::families::{Instance, fischer};
use crate::measuring::{Bench, model};
use crate::tables::{cost, head, time};

/// The search, the writing of its certificate and the check, against the search alone.
pub fn certificates(bench: &Bench) {
    head(&["Model", "`zone`", "`certificate`", "Ratio", "Zones", "File", "Bytes per zone"]);
    for name in [
        "fischer-9",
        "csmacd-11",
        "fddi-26",
        "train-gate-8",
        "critical-region-5",
        "dining-philosophers-7",
        "fire-alarm-17",
    ] {
        let search = bench.safety(&model(name), &[]);
        let certified = bench.safety(&model(name), &["--engine", "certificate"]);
        let ratio = certified.seconds / search.seconds;
        let zones = certified.stat("stored_zones").unwrap_or(certified.stat_or_nan("convex_hulls"));
        let bytes = certified.stat_or_nan("certificate_bytes");
        let size = format!("{zones} | {:.0} kB | {:.0}", bytes / 1e3, bytes / zones);
        println!("| {name} | {} | {} | {ratio:.1} | {size} |", time(search.seconds), cost(&certified));
    }
}

/// NuSMV on the network encoding.
pub fn network(bench: &Bench) {
    head(&["Model", "File", "`nusmv-network`"]);
    let exporting = |path, more: &[&str]| {
        bench.measure(bench.untime().arg("export").arg(path).args(["--to", "smv", "--encoding", "network"]).args(more))
    };
    for name in ["fischer-4", "fischer-5", "fischer-6", "train-gate-4", "train-gate-6"] {
        let kilobytes = exporting(model(name), &["--index", "1"]).output.len() as f64 / 1e3;
        println!("| {name} | {kilobytes:.0} kB | {} |", cost_by_nusmv(bench, name, "nusmv-network"));
    }
    let Instance { model, query, .. } = fischer(50);
    let exported = exporting(bench.write("family.xta", &model), &["-q", query]);
    let kilobytes = exported.output.len() as f64 / 1e3;
    println!("\nFischer with 50 processes is exported in {}, to {kilobytes:.0} kB.", time(exported.seconds));
}

pub fn quotient(bench: &Bench) {
    head(&["Model", "Blocks", "`quotient`", "`nusmv`"]);
    for name in
        ["fischer-5", "fischer-6", "fischer-7", "fischer-8", "train-gate-6", "train-gate-7", "fddi-6", "csmacd-5"]
    {
        let built_in = bench.safety(&model(name), &["--engine", "quotient"]);
        let blocks = match built_in.stat("blocks") {
            Some(blocks) => blocks.to_string(),
            None => format!("{} (simulation)", built_in.stat_or_nan("simulation_blocks")),
        };
        println!("| {name} | {blocks} | {} | {} |", cost(&built_in), cost_by_nusmv(bench, name, "nusmv"));
    }
}

fn cost_by_nusmv(bench: &Bench, name: &str, engine: &str) -> String {
    match untime_nusmv::find() {
        Some(_) => cost(&bench.safety(&model(name), &["--engine", engine])),
        None => "-".into(),
    }
}
