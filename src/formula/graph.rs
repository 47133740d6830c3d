//! Formulas as one graph in which constants are folded and equal parts are stored once.

use rustc_hash::FxHashMap;

use super::Result;
use super::operation::Operation;
use super::parser::Term;

/// A node refers only to earlier ones. Arguments beyond an operation's arity repeat the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// The bits of an `f64`, which unlike the number can be hashed.
    Constant(u64),
    Coordinate(usize),
    Radius,
    Apply(Operation, [usize; 3]),
}

impl Node {
    pub fn constant(value: f64) -> Self {
        Node::Constant(value.to_bits())
    }

    pub fn value(self) -> Option<f64> {
        if let Node::Constant(bits) = self { Some(f64::from_bits(bits)) } else { None }
    }

    pub fn arguments(&self) -> &[usize] {
        if let Node::Apply(_, arguments) = self { arguments } else { &[] }
    }
}

/// What a name stands for.
pub(super) enum Meaning {
    BuiltIn(Node),
    Parameter(usize),
}

/// New nodes on top of those of the parameters, which are shared and never copied.
#[derive(Default)]
pub(super) struct Graph<'a> {
    shared: &'a [Node],
    own: Vec<Node>,
    known: FxHashMap<Node, usize>,
}

impl<'a> Graph<'a> {
    pub fn on_top_of(shared: &'a [Node]) -> Self {
        Self { shared, ..Self::default() }
    }

    pub fn into_nodes(self) -> Vec<Node> {
        self.own
    }

    pub fn node(&self, id: usize) -> Node {
        self.shared.get(id).copied().unwrap_or_else(|| self.own[id - self.shared.len()])
    }

    /// Adds a parsed formula and returns the node of its value.
    pub fn add(&mut self, terms: &[Term], meaning: impl Fn(&str) -> Result<Meaning>) -> Result<usize> {
        let mut stack = Vec::new();
        for &term in terms {
            let id = match term {
                Term::Number(value) => self.insert(Node::constant(value)),
                Term::Name { name, offset } => match meaning(name).map_err(|error| error.at(offset))? {
                    Meaning::BuiltIn(node) => self.insert(node),
                    Meaning::Parameter(id) => id,
                },
                Term::Apply(operation) => {
                    let first = stack.len() - operation.arity();
                    let arguments = [0, 1, 2].map(|i| *stack.get(first + i).unwrap_or(&stack[first]));
                    stack.truncate(first);
                    self.apply(operation, arguments)
                }
            };
            stack.push(id);
        }
        Ok(stack[0])
    }

    fn apply(&mut self, operation: Operation, arguments: [usize; 3]) -> usize {
        match (operation, arguments.map(|id| self.node(id).value())) {
            (_, [Some(a), Some(b), Some(c)]) => self.insert(Node::constant(operation.of([a, b, c]))),
            (Operation::If, [Some(condition), ..]) if !condition.is_nan() => {
                arguments[if condition != 0.0 { 1 } else { 2 }]
            }
            (Operation::Power, [_, Some(exponent), _])
                if (1.0..=8.0).contains(&exponent) && exponent.fract() == 0.0 =>
            {
                self.whole_power(arguments[0], exponent as u32)
            }
            _ => self.insert(Node::Apply(operation, arguments)),
        }
    }

    /// A few products cost far less than `powf`.
    fn whole_power(&mut self, base: usize, exponent: u32) -> usize {
        if exponent == 1 {
            return base;
        }
        let [a, b] = [exponent / 2, exponent.div_ceil(2)].map(|part| self.whole_power(base, part));
        self.insert(Node::Apply(Operation::Multiply, [a, b, a]))
    }

    fn insert(&mut self, node: Node) -> usize {
        *self.known.entry(node).or_insert_with(|| {
            self.own.push(node);
            self.shared.len() + self.own.len() - 1
        })
    }
}
