//! The names that every model starts with. A model may declare them anew.

use super::names::{Scope, Symbol};
use super::operand::{DOUBLE, Place, Root};
use super::types::Declared;
use crate::model::code::{AUX, Code};
use crate::model::types::{Range, Type};

const INTEGER_TYPES: [(&str, i32, i32); 5] = [
    ("int8", i8::MIN as i32, i8::MAX as i32),
    ("uint8", 0, u8::MAX as i32),
    ("int16", i16::MIN as i32, i16::MAX as i32),
    ("uint16", 0, u16::MAX as i32),
    ("int32", i32::MIN, i32::MAX),
];

const DOUBLE_CONSTANTS: &str = "FLT_MIN FLT_MAX DBL_MIN DBL_MAX M_PI M_PI_2 M_PI_4 M_E M_LOG2E M_LOG10E M_LN2 M_LN10 \
    M_1_PI M_2_PI M_2_SQRTPI M_SQRT2 M_SQRT1_2";

const DOUBLE_FUNCTIONS: &str = "fabs fmod fma fmax fmin fdim exp exp2 expm1 ln log log10 log2 log1p pow sqrt cbrt hypot \
    sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh erf erfc tgamma lgamma ceil floor trunc round fint \
    ldexp ilogb logb nextafter copysign signbit fpclassify isfinite isinf isnan isnormal isunordered random normal \
    random_normal random_poisson random_arcsine random_beta random_gamma random_tri random_weibull";

pub(super) fn prelude() -> Scope {
    let mut scope = Scope::default();
    for (name, low, high) in INTEGER_TYPES {
        let ty = Type::Int(Some(Range { low, high }));
        scope.insert(format!("{name}_t").into(), Symbol::Type(Declared { ty, constant: false }));
        scope.insert(format!("{}_MIN", name.to_uppercase()).into(), Symbol::Constant(low));
        scope.insert(format!("{}_MAX", name.to_uppercase()).into(), Symbol::Constant(high));
    }
    let double = Place { address: Code::Const(AUX), ty: Type::Inexact, root: Root::Constant, writable: false };
    scope.extend(DOUBLE_CONSTANTS.split(' ').map(|name| (name.into(), Symbol::Variable(double.clone()))));
    scope.extend(DOUBLE_FUNCTIONS.split(' ').map(|name| (name.into(), Symbol::Opaque(DOUBLE))));
    // The price in UPPAAL CORA, which is only ever written.
    scope.insert("cost".into(), Symbol::Variable(Place { writable: true, ..double }));
    scope.insert("abs".into(), Symbol::Abs);
    scope
}
