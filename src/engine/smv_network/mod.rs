//! The network itself as SMV, with its clocks untimed. NuSMV does the exploring.

use std::path::Path;

use super::{Heading, Outcome, Stop, Task};
use crate::query::Property;

pub(crate) fn check(_task: Task, _property: &Property, _program: &Path) -> Outcome {
    Err(Stop::Unsupported("the network encoding is not written yet".into()))
}

pub(crate) fn to_smv(_task: Task, _property: Option<&Property>, _heading: &Heading) -> Outcome<String> {
    Err(Stop::Unsupported("the network encoding is not written yet".into()))
}
