//! The names that every model starts with. A model may declare them anew.

use std::f64::consts;

#[derive(Clone, Copy, Debug)]
pub enum Builtin {
    Integer(i32),
    Double(f64),
    /// A range of integers.
    Type {
        low: i32,
        high: i32,
    },
    Function(Function),
    /// The price in UPPAAL CORA, which is only ever written.
    Cost,
}

/// The functions of C's library, by the types that they take and give.
#[derive(Clone, Copy, Debug)]
pub enum Function {
    Abs,
    Unary(fn(f64) -> f64),
    Binary(fn(f64, f64) -> f64),
    Ternary(fn(f64, f64, f64) -> f64),
    /// `None` if the result is no 32-bit integer.
    ToInteger(fn(f64) -> Option<i32>),
    Test(fn(f64) -> bool),
    /// Its result is random, or the manual does not define it.
    Undetermined,
}

impl Function {
    pub fn gives_truth(self) -> bool {
        matches!(self, Function::Test(_))
    }

    pub fn gives_double(self) -> bool {
        matches!(self, Function::Unary(_) | Function::Binary(_) | Function::Ternary(_) | Function::Undetermined)
    }
}

pub fn builtin(name: &str) -> Option<Builtin> {
    if name == "cost" {
        return Some(Builtin::Cost);
    }
    integer_type(name)
        .or_else(|| integer(name).map(Builtin::Integer))
        .or_else(|| double(name).map(Builtin::Double))
        .or_else(|| function(name).map(Builtin::Function))
}

fn integer_type(name: &str) -> Option<Builtin> {
    let range = |low: i32, high: i32| Builtin::Type { low, high };
    Some(match name {
        "int8_t" => range(i8::MIN.into(), i8::MAX.into()),
        "uint8_t" => range(0, u8::MAX.into()),
        "int16_t" => range(i16::MIN.into(), i16::MAX.into()),
        "uint16_t" => range(0, u16::MAX.into()),
        "int32_t" => range(i32::MIN, i32::MAX),
        _ => return None,
    })
}

fn integer(name: &str) -> Option<i32> {
    Some(match name {
        "INT8_MIN" => i8::MIN.into(),
        "INT8_MAX" => i8::MAX.into(),
        "UINT8_MIN" | "UINT16_MIN" => 0,
        "UINT8_MAX" => u8::MAX.into(),
        "INT16_MIN" => i16::MIN.into(),
        "INT16_MAX" => i16::MAX.into(),
        "UINT16_MAX" => u16::MAX.into(),
        "INT32_MIN" => i32::MIN,
        "INT32_MAX" => i32::MAX,
        _ => return None,
    })
}

fn double(name: &str) -> Option<f64> {
    Some(match name {
        "FLT_MIN" => f32::MIN_POSITIVE.into(),
        "FLT_MAX" => f32::MAX.into(),
        "DBL_MIN" => f64::MIN_POSITIVE,
        "DBL_MAX" => f64::MAX,
        "M_PI" => consts::PI,
        "M_PI_2" => consts::FRAC_PI_2,
        "M_PI_4" => consts::FRAC_PI_4,
        "M_E" => consts::E,
        "M_LOG2E" => consts::LOG2_E,
        "M_LOG10E" => consts::LOG10_E,
        "M_LN2" => consts::LN_2,
        "M_LN10" => consts::LN_10,
        "M_1_PI" => consts::FRAC_1_PI,
        "M_2_PI" => consts::FRAC_2_PI,
        "M_2_SQRTPI" => consts::FRAC_2_SQRT_PI,
        "M_SQRT2" => consts::SQRT_2,
        "M_SQRT1_2" => consts::FRAC_1_SQRT_2,
        _ => return None,
    })
}

/// The standard library calls the system's C library, as UPPAAL does; `libm` has the functions that it lacks.
fn function(name: &str) -> Option<Function> {
    use Function::*;
    Some(match name {
        "abs" => Abs,
        "fabs" => Unary(f64::abs),
        "exp" => Unary(f64::exp),
        "exp2" => Unary(f64::exp2),
        "expm1" => Unary(f64::exp_m1),
        "ln" => Unary(f64::ln),
        // Unlike in C, `log` is to the base 10.
        "log" | "log10" => Unary(f64::log10),
        "log2" => Unary(f64::log2),
        "log1p" => Unary(f64::ln_1p),
        "sqrt" => Unary(f64::sqrt),
        "cbrt" => Unary(f64::cbrt),
        "sin" => Unary(f64::sin),
        "cos" => Unary(f64::cos),
        "tan" => Unary(f64::tan),
        "asin" => Unary(f64::asin),
        "acos" => Unary(f64::acos),
        "atan" => Unary(f64::atan),
        "sinh" => Unary(f64::sinh),
        "cosh" => Unary(f64::cosh),
        "tanh" => Unary(f64::tanh),
        "asinh" => Unary(libm::asinh),
        "acosh" => Unary(libm::acosh),
        "atanh" => Unary(libm::atanh),
        "erf" => Unary(libm::erf),
        "erfc" => Unary(libm::erfc),
        "tgamma" => Unary(libm::tgamma),
        "lgamma" => Unary(libm::lgamma),
        "ceil" => Unary(f64::ceil),
        "floor" => Unary(f64::floor),
        "trunc" => Unary(f64::trunc),
        "round" => Unary(f64::round),
        "logb" => Unary(logb),
        "fmod" => Binary(libm::fmod),
        "fmax" => Binary(f64::max),
        "fmin" => Binary(f64::min),
        "fdim" => Binary(libm::fdim),
        "pow" => Binary(f64::powf),
        "hypot" => Binary(f64::hypot),
        "atan2" => Binary(f64::atan2),
        "ldexp" => Binary(|value, exponent| libm::ldexp(value, exponent as i32)),
        "nextafter" => Binary(libm::nextafter),
        "copysign" => Binary(f64::copysign),
        "fma" => Ternary(f64::mul_add),
        "fint" => ToInteger(|value| exact_integer(value.trunc())),
        "ilogb" => ToInteger(|value| exact_integer(logb(value))),
        "signbit" => Test(f64::is_sign_negative),
        "isfinite" => Test(f64::is_finite),
        "isinf" => Test(f64::is_infinite),
        "isnan" => Test(f64::is_nan),
        "isnormal" => Test(f64::is_normal),
        "fpclassify" | "isunordered" | "normal" | "random" | "random_arcsine" | "random_beta" | "random_gamma"
        | "random_normal" | "random_poisson" | "random_tri" | "random_weibull" => Undetermined,
        _ => return None,
    })
}

fn logb(value: f64) -> f64 {
    if value == 0.0 {
        f64::NEG_INFINITY
    } else if value.is_finite() {
        libm::ilogb(value).into()
    } else {
        value.abs()
    }
}

/// The same number as a 32-bit integer, if it is one.
pub fn exact_integer(value: f64) -> Option<i32> {
    let integer = value as i32;
    (f64::from(integer) == value).then_some(integer)
}
