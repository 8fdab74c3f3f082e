use super::*;
pub(crate) fn check(_: Task, _: &DurationInvariant, _: &untime_lp::Solver) -> Outcome {
    Err(Stop::Unsupported("not built".into()))
}
pub(crate) fn to_tcre(_: Task, _: Option<&DurationInvariant>, _: &Heading) -> Outcome<String> {
    Err(Stop::Unsupported("not built".into()))
}
pub(crate) fn to_lp(_: Task, _: &DurationInvariant, _: &Heading) -> Outcome<String> {
    Err(Stop::Unsupported("not built".into()))
}
