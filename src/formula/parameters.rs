//! The names that a formula may use: the built-in ones, and parameters defined in any order.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use super::error::{FormulaError, Result};
use super::graph::{Expression, Graph, Meaning};
use super::lexer::{self, Token};
use super::operation::Operation;
use super::parser::{Postfix, parse};
use super::program::Formula;

/// Those that are suggested for a misspelt name.
const BUILT_IN_NAMES: [&str; 7] = ["x", "y", "z", "r", "pi", "inf", SHEAR_RATE];
/// Unlike the other built-in names, it gives way to a parameter.
const SHEAR_RATE: &str = "shear_rate";
/// A circle of definitions may be thousands long. This much of it is enough to find it by.
const MAX_CIRCLE_CHARACTERS: usize = 200;

/// What a parameter is set to.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Definition<'a> {
    Number(f64),
    Formula(&'a str),
}

/// A mistake in one of the definitions.
#[derive(Debug)]
pub(crate) struct DefinitionError {
    /// Which of them, in the order in which they were given.
    pub index: usize,
    pub error: FormulaError,
}

/// Named formulas, ready for use in others.
#[derive(Clone, Debug, Default)]
pub(crate) struct Parameters {
    expressions: Vec<Expression>,
    /// The index of each parameter's value among the expressions.
    roots: BTreeMap<String, usize>,
}

impl Parameters {
    pub fn new(definitions: &[(&str, Definition)]) -> std::result::Result<Self, DefinitionError> {
        let mut names = Vec::new();
        let mut parsed = Vec::new();
        for (index, &(name, definition)) in definitions.iter().enumerate() {
            names.push(name);
            parsed.push(parse_definition(name, definition).map_err(|error| DefinitionError { index, error })?);
        }

        let mut graph = Graph::default();
        let mut roots = BTreeMap::new();
        for index in dependency_order(&names, &parsed)? {
            let look_up = |name: &str| meaning(name, &roots, names.iter().copied());
            let root = graph.add(&parsed[index], look_up).map_err(|error| DefinitionError { index, error })?;
            roots.insert(names[index].to_owned(), root);
        }
        Ok(Self { expressions: graph.into_expressions(), roots })
    }

    pub fn compile(&self, text: &str) -> Result<Formula> {
        let postfix = parse(text)?;
        let look_up = |name: &str| meaning(name, &self.roots, self.roots.keys().map(String::as_str));

        let mut graph = Graph::on_top_of(&self.expressions);
        let root = graph.add(&postfix, look_up)?;
        Formula::new(&graph, root)
    }
}

/// Coordinates are lower case only, which leaves `R` and `X` free for parameters.
fn built_in(name: &str) -> Option<Expression> {
    match (name, name.to_ascii_lowercase().as_str()) {
        ("x", _) => Some(Expression::Coordinate(0)),
        ("y", _) => Some(Expression::Coordinate(1)),
        ("z", _) => Some(Expression::Coordinate(2)),
        ("r", _) => Some(Expression::Radius),
        (_, "pi" | "π") => Some(Expression::constant(PI)),
        (_, "inf" | "infinity") => Some(Expression::constant(f64::INFINITY)),
        _ => None,
    }
}

/// `defined` lists every parameter, for a suggestion. `roots` has only those that are compiled so far.
fn meaning<'a>(name: &str, roots: &BTreeMap<String, usize>, defined: impl Iterator<Item = &'a str>) -> Result<Meaning> {
    if let Some(&root) = roots.get(name) {
        return Ok(Meaning::Parameter(root));
    }
    if let Some(expression) = built_in(name) {
        return Ok(Meaning::BuiltIn(expression));
    }
    if name.eq_ignore_ascii_case(SHEAR_RATE) {
        return Ok(Meaning::BuiltIn(Expression::ShearRate));
    }

    let cure = if name == "e" { "write `exp(x)` for e^x" } else { "define it in [parameters]" };
    Err(FormulaError::unknown("name", name, defined.chain(BUILT_IN_NAMES)).cure(cure))
}

fn parse_definition<'a>(name: &str, definition: Definition<'a>) -> Result<Vec<Postfix<'a>>> {
    check_name(name)?;
    match definition {
        Definition::Number(value) => Ok(vec![Postfix::Number(value)]),
        Definition::Formula(text) => parse(text),
    }
}

fn check_name(name: &str) -> Result<()> {
    let as_one_token = lexer::read(name, 0).ok().filter(|lexeme| lexeme.text == name);
    let is_taken = built_in(name).is_some() || Operation::function(name).is_some();

    match as_one_token.map(|lexeme| lexeme.token) {
        Some(Token::Name(_)) if !is_taken => Ok(()),
        Some(Token::Name(_) | Token::Operator(_)) => {
            Err(FormulaError::new("this name is built in, so a parameter cannot have it").cure("choose another name"))
        }
        _ => Err(FormulaError::new("a formula could not use this name")
            .cure("use letters, digits and `_`, starting with a letter")),
    }
}

/// How far the depth-first search has come with a definition.
#[derive(Clone, Copy, PartialEq)]
enum Visit {
    NotYet,
    OnPath,
    Finished,
}

/// An order in which each definition follows those it uses. The search keeps its own stack, since chains may be long.
fn dependency_order(names: &[&str], parsed: &[Vec<Postfix>]) -> std::result::Result<Vec<usize>, DefinitionError> {
    let index_of: BTreeMap<&str, usize> = names.iter().copied().zip(0..).collect();
    let parameter_in = |item: &Postfix| match item {
        Postfix::Name { name, .. } => index_of.get(name).copied(),
        Postfix::Number(_) | Postfix::Apply(_) => None,
    };
    let mut remaining_uses: Vec<_> = parsed.iter().map(|postfix| postfix.iter().filter_map(parameter_in)).collect();

    let mut visits = vec![Visit::NotYet; names.len()];
    let mut order = Vec::new();
    for start in 0..names.len() {
        if visits[start] == Visit::Finished {
            continue;
        }

        let mut path = vec![start];
        while let Some(&current) = path.last() {
            visits[current] = Visit::OnPath;
            let Some(used) = remaining_uses[current].next() else {
                visits[current] = Visit::Finished;
                order.push(current);
                path.pop();
                continue;
            };
            match visits[used] {
                Visit::NotYet => path.push(used),
                Visit::OnPath => return Err(circular(names, &path, used)),
                Visit::Finished => {}
            }
        }
    }
    Ok(order)
}

/// The error for a `path` of definitions whose last one uses `repeated`, which is on it already.
fn circular(names: &[&str], path: &[usize], repeated: usize) -> DefinitionError {
    let circle: Vec<&str> = path.iter().skip_while(|&&index| index != repeated).map(|&index| names[index]).collect();
    let shown: String = circle.join(" → ").chars().take(MAX_CIRCLE_CHARACTERS).collect();

    let error = FormulaError::new(format!("the definition is circular: {shown} → {}", names[repeated]))
        .cure("give one of them a value that does not use the rest");
    DefinitionError { index: repeated, error }
}
