use super::*;
use crate::query::Property;
pub(crate) fn check(_: Task, _: &Property, _: Option<usize>) -> Outcome {
    Err(Stop::Unsupported("not built".into()))
}
