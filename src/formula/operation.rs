//! What each operator and function computes. Only a branch that is not taken may be undefined.

use std::cell::Cell;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[rustfmt::skip]
pub(super) enum Operation {
    Add, Subtract, Multiply, Divide, Power, Negate,
    Less, LessOrEqual, Greater, GreaterOrEqual, Equal, NotEqual, And, Or, Not, If,
    Sin, Cos, Tan, Asin, Acos, Atan, Atan2, Sinh, Cosh, Tanh,
    Exp, Ln, Log10, Sqrt, Abs, Sign, Floor, Ceil, Min, Max, Hypot,
}

use Operation::*;

#[rustfmt::skip]
pub(super) const FUNCTIONS: [(&str, Operation); 23] = [
    ("sin", Sin), ("cos", Cos), ("tan", Tan), ("asin", Asin), ("acos", Acos), ("atan", Atan), ("atan2", Atan2),
    ("sinh", Sinh), ("cosh", Cosh), ("tanh", Tanh), ("exp", Exp), ("ln", Ln), ("log", Ln), ("log10", Log10),
    ("sqrt", Sqrt), ("abs", Abs), ("sign", Sign), ("floor", Floor), ("ceil", Ceil),
    ("min", Min), ("max", Max), ("hypot", Hypot), ("if", If),
];

/// One value for each point of a batch. Cells let a step read and write parts of the same scratch memory.
pub(super) type Register<'a> = &'a [Cell<f64>];

impl Operation {
    /// The function of this name, in any letter case.
    pub fn function(name: &str) -> Option<Self> {
        FUNCTIONS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, operation)| operation)
    }

    /// How many arguments it takes.
    pub fn arity(self) -> usize {
        match self {
            If => 3,
            Add | Subtract | Multiply | Divide | Power | And | Or | Atan2 | Min | Max | Hypot => 2,
            _ if self.is_comparison() => 2,
            _ => 1,
        }
    }

    pub fn is_comparison(self) -> bool {
        matches!(self, Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual)
    }

    /// Whether it switches between values.
    pub fn may_jump(self) -> bool {
        self.is_comparison() || matches!(self, And | Or | Not | If | Sign | Floor | Ceil)
    }

    /// Whether further arguments can be taken in one by one.
    pub fn is_variadic(self) -> bool {
        matches!(self, Min | Max | Hypot)
    }

    /// The value at one point. Arguments beyond the arity are ignored.
    pub fn of(self, arguments: [f64; 3]) -> f64 {
        let [a, b, c] = arguments.map(|value| [Cell::new(value)]);
        let out = [Cell::new(0.0)];
        self.apply(&out, [&a, &b, &c]);
        out[0].get()
    }

    /// The values at a batch of points. A condition is true where it is not zero.
    pub fn apply(self, out: Register, arguments: [Register; 3]) {
        // Each arm gets its own loop, which the compiler can vectorise.
        macro_rules! each {
            (|$($argument:ident),*| $value:expr) => {{
                let [$($argument,)* ..] = arguments.map(|register| &register[..out.len()]);
                for (i, out) in out.iter().enumerate() {
                    $(let $argument = $argument[i].get();)*
                    out.set($value);
                }
            }};
        }
        match self {
            Add => each!(|a, b| a + b),
            Subtract => each!(|a, b| a - b),
            Multiply => each!(|a, b| a * b),
            Divide => each!(|a, b| a / b),
            Power => each!(|a, b| if_defined(a, b, a.powf(b))),
            Negate => each!(|a| -a),
            Less => each!(|a, b| if_defined(a, b, f64::from(a < b))),
            LessOrEqual => each!(|a, b| if_defined(a, b, f64::from(a <= b))),
            Greater => each!(|a, b| if_defined(a, b, f64::from(a > b))),
            GreaterOrEqual => each!(|a, b| if_defined(a, b, f64::from(a >= b))),
            Equal => each!(|a, b| if_defined(a, b, f64::from(a == b))),
            NotEqual => each!(|a, b| if_defined(a, b, f64::from(a != b))),
            And => each!(|a, b| choose(a, choose(b, 1.0, 0.0), 0.0)),
            Or => each!(|a, b| choose(a, 1.0, choose(b, 1.0, 0.0))),
            Not => each!(|a| choose(a, 0.0, 1.0)),
            If => each!(|condition, a, b| choose(condition, a, b)),
            Sin => each!(|a| a.sin()),
            Cos => each!(|a| a.cos()),
            Tan => each!(|a| a.tan()),
            Asin => each!(|a| a.asin()),
            Acos => each!(|a| a.acos()),
            Atan => each!(|a| a.atan()),
            Atan2 => each!(|a, b| a.atan2(b)),
            Sinh => each!(|a| a.sinh()),
            Cosh => each!(|a| a.cosh()),
            Tanh => each!(|a| a.tanh()),
            Exp => each!(|a| a.exp()),
            Ln => each!(|a| a.ln()),
            Log10 => each!(|a| a.log10()),
            Sqrt => each!(|a| a.sqrt()),
            Abs => each!(|a| a.abs()),
            Sign => each!(|a| choose(a, a.signum(), 0.0)),
            Floor => each!(|a| a.floor()),
            Ceil => each!(|a| a.ceil()),
            Min => each!(|a, b| if_defined(a, b, a.min(b))),
            Max => each!(|a, b| if_defined(a, b, a.max(b))),
            Hypot => each!(|a, b| if_defined(a, b, a.hypot(b))),
        }
    }
}

/// Keeps NaN alive through the operations that IEEE 754 lets swallow it.
fn if_defined(a: f64, b: f64, value: f64) -> f64 {
    if a.is_nan() || b.is_nan() { f64::NAN } else { value }
}

/// NaN if the condition is, whatever the branches are.
fn choose(condition: f64, yes: f64, no: f64) -> f64 {
    if_defined(condition, 0.0, if condition != 0.0 { yes } else { no })
}
