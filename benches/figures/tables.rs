//! The parts of a table.

use crate::measuring::Measured;

pub fn head(columns: &[&str]) {
    println!("| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

pub fn time(seconds: f64) -> String {
    if seconds < 0.01 {
        format!("{:.1} ms", seconds * 1e3)
    } else if seconds < 1.0 {
        format!("{:.0} ms", seconds * 1e3)
    } else {
        format!("{seconds:.2} s")
    }
}

pub fn cost(measured: &Measured) -> String {
    format!("{}, {:.0} MiB", time(measured.seconds), measured.mib)
}
