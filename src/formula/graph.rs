//! Formulas as one graph in which constants are folded and equal parts are stored once.

use rustc_hash::FxHashMap;

use super::error::Result;
use super::operation::Operation;
use super::parser::Postfix;

/// Up to this whole exponent, a few products cost far less than `powf`.
const MAX_EXPANDED_EXPONENT: f64 = 8.0;

/// A vertex of the graph. It refers only to earlier ones, by their indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Expression {
    /// The bits of an `f64`, which unlike the number can be hashed.
    Constant(u64),
    Coordinate(usize),
    Radius,
    ShearRate,
    /// Arguments beyond the operation's arity repeat the first.
    Apply(Operation, [usize; 3]),
}

impl Expression {
    pub fn constant(value: f64) -> Self {
        Self::Constant(value.to_bits())
    }

    pub fn as_constant(self) -> Option<f64> {
        match self {
            Self::Constant(bits) => Some(f64::from_bits(bits)),
            Self::Coordinate(_) | Self::Radius | Self::ShearRate | Self::Apply(..) => None,
        }
    }
}

/// What a name stands for.
pub(super) enum Meaning {
    BuiltIn(Expression),
    /// The index of its value in the graph.
    Parameter(usize),
}

/// New expressions on top of those of the parameters, which are borrowed and never copied.
#[derive(Default)]
pub(super) struct Graph<'a> {
    borrowed: &'a [Expression],
    own: Vec<Expression>,
    index_of: FxHashMap<Expression, usize>,
}

impl<'a> Graph<'a> {
    pub fn on_top_of(borrowed: &'a [Expression]) -> Self {
        Self { borrowed, ..Self::default() }
    }

    pub fn into_expressions(self) -> Vec<Expression> {
        self.own
    }

    pub fn expression(&self, index: usize) -> Expression {
        match index.checked_sub(self.borrowed.len()) {
            Some(own_index) => self.own[own_index],
            None => self.borrowed[index],
        }
    }

    /// Adds a parsed formula and returns the index of its value.
    pub fn add(&mut self, postfix: &[Postfix], look_up: impl Fn(&str) -> Result<Meaning>) -> Result<usize> {
        let mut stack = Vec::new();
        for &item in postfix {
            let index = match item {
                Postfix::Number(value) => self.insert(Expression::constant(value)),
                Postfix::Name { name, offset } => {
                    let meaning = look_up(name).map_err(|error| error.at(offset..offset + name.len()))?;
                    match meaning {
                        Meaning::BuiltIn(expression) => self.insert(expression),
                        Meaning::Parameter(index) => index,
                    }
                }
                Postfix::Apply(operation) => {
                    let arguments = pop_arguments(&mut stack, operation.arity());
                    self.apply(operation, arguments)
                }
            };
            stack.push(index);
        }
        Ok(stack[0])
    }

    /// Adds an operation, simplified as far as its constant arguments allow.
    fn apply(&mut self, operation: Operation, arguments: [usize; 3]) -> usize {
        let constants = arguments.map(|index| self.expression(index).as_constant());
        match (operation, constants) {
            (_, [Some(a), Some(b), Some(c)]) => self.insert(Expression::constant(operation.of([a, b, c]))),
            (Operation::If, [Some(condition), ..]) if !condition.is_nan() => {
                let [_, if_true, if_false] = arguments;
                if condition != 0.0 { if_true } else { if_false }
            }
            (Operation::Power, [_, Some(exponent), _]) if is_small_and_whole(exponent) => {
                self.whole_power(arguments[0], exponent as u32)
            }
            _ => self.insert(Expression::Apply(operation, arguments)),
        }
    }

    /// A power as the product of two with half the exponent.
    fn whole_power(&mut self, base: usize, exponent: u32) -> usize {
        if exponent == 1 {
            return base;
        }
        let lower = self.whole_power(base, exponent / 2);
        let upper = self.whole_power(base, exponent.div_ceil(2));
        self.insert(Expression::Apply(Operation::Multiply, [lower, upper, lower]))
    }

    fn insert(&mut self, expression: Expression) -> usize {
        if let Some(&index) = self.index_of.get(&expression) {
            return index;
        }
        let index = self.borrowed.len() + self.own.len();
        self.own.push(expression);
        self.index_of.insert(expression, index);
        index
    }
}

fn is_small_and_whole(exponent: f64) -> bool {
    (1.0..=MAX_EXPANDED_EXPONENT).contains(&exponent) && exponent.fract() == 0.0
}

/// The parser has made sure that the stack holds them.
fn pop_arguments(stack: &mut Vec<usize>, arity: usize) -> [usize; 3] {
    let first = stack.len() - arity;
    let mut arguments = [stack[first]; 3];
    arguments[..arity].copy_from_slice(&stack[first..]);
    stack.truncate(first);
    arguments
}
