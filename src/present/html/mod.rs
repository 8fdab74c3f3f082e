pub(crate) fn report(_: &crate::Model, _: &[super::Entry], _: &crate::Options) -> String {
    String::new()
}
