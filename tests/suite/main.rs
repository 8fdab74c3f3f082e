//! Tests of the library and the program from outside. They are one crate, so that they are linked once.

mod awkward_files;
mod cases;
mod certificates;
mod command_line;
mod crosscheck;
mod dead_variables;
mod doubles;
mod durations;
mod exports;
mod extrema;
mod faults;
mod fuzzing;
mod language;
mod layers;
mod limits;
mod manual;
mod network_encoding;
mod nusmv;
mod process;
mod reading;
mod rejections;
mod replay;
mod report;
mod runs;
mod statistics;
mod support;
