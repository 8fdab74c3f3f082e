use super::*;
use crate::query::Property;
pub(crate) fn check(_: Task, _: &Property) -> Outcome {
    Err(Stop::Unsupported("not built".into()))
}
pub(crate) fn check_by_nusmv(_: Task, _: &Property, _: Option<&std::path::Path>) -> Outcome {
    Err(Stop::Unsupported("not built".into()))
}
pub(crate) fn to_smv(_: Task, _: Option<&Property>, _: &Heading) -> Outcome<String> {
    Err(Stop::Unsupported("not built".into()))
}
pub(crate) struct Picture;
impl Picture {
    pub fn to_dot(&self, _: &Heading) -> String {
        String::new()
    }
    pub fn to_aut(&self) -> String {
        String::new()
    }
}
pub(crate) fn picture(_: Task, _: Option<&Property>, _: Option<usize>) -> Outcome<Picture> {
    Err(Stop::Unsupported("not built".into()))
}
