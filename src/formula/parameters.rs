//! The names that a formula may use: the built-in ones, and parameters defined in any order.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use super::graph::{Graph, Meaning, Node};
use super::lexer::{self, Token};
use super::operation::Operation;
use super::parser::{Term, parse};
use super::{Error, Formula, Result};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Definition<'a> {
    Number(f64),
    Formula(&'a str),
}

/// Named formulas, ready for use in others.
#[derive(Clone, Debug, Default)]
pub(crate) struct Parameters {
    nodes: Vec<Node>,
    roots: BTreeMap<String, usize>,
}

/// An error with the index of the definition that has it.
type Blame = (usize, Error);

impl Parameters {
    pub fn new(definitions: &[(&str, Definition)]) -> std::result::Result<Self, Blame> {
        let read = |&(name, definition)| match check_name(name).map(|()| definition)? {
            Definition::Number(value) => Ok(vec![Term::Number(value)]),
            Definition::Formula(text) => parse(text),
        };
        let parsed = definitions.iter().enumerate().map(|(i, definition)| read(definition).map_err(|error| (i, error)));
        let parsed = parsed.collect::<std::result::Result<Vec<_>, _>>()?;
        let names: Vec<&str> = definitions.iter().map(|&(name, _)| name).collect();
        let (mut graph, mut roots) = (Graph::default(), BTreeMap::new());
        for i in order_of_use(&names, &parsed)? {
            let root = graph.add(&parsed[i], |name| meaning(name, &roots, names.iter().copied()));
            roots.insert(names[i].to_owned(), root.map_err(|error| (i, error))?);
        }
        Ok(Self { nodes: graph.into_nodes(), roots })
    }

    pub fn compile(&self, text: &str) -> Result<Formula> {
        let mut graph = Graph::on_top_of(&self.nodes);
        let root =
            graph.add(&parse(text)?, |name| meaning(name, &self.roots, self.roots.keys().map(String::as_str)))?;
        Formula::new(&graph, root)
    }
}

/// Whether `name` is a word of `text`.
pub(crate) fn mentions(text: &str, name: &str) -> bool {
    text.split(|c| !lexer::is_in_name(c)).any(|word| word == name)
}

/// Coordinates are lower case only, which leaves `R` and `X` free for parameters.
fn built_in(name: &str) -> Option<Node> {
    match (name, name.to_ascii_lowercase().as_str()) {
        ("x", _) => Some(Node::Coordinate(0)),
        ("y", _) => Some(Node::Coordinate(1)),
        ("z", _) => Some(Node::Coordinate(2)),
        ("r", _) => Some(Node::Radius),
        (_, "pi" | "π") => Some(Node::constant(PI)),
        (_, "inf" | "infinity") => Some(Node::constant(f64::INFINITY)),
        _ => None,
    }
}

fn meaning<'a>(name: &str, roots: &BTreeMap<String, usize>, all: impl Iterator<Item = &'a str>) -> Result<Meaning> {
    let found = roots.get(name).map(|&id| Meaning::Parameter(id)).or_else(|| built_in(name).map(Meaning::BuiltIn));
    found.ok_or_else(|| {
        let cure = if name == "e" { "write `exp(x)` for e^x" } else { "define it in [parameters]" };
        Error::unknown("name", name, all.chain(["x", "y", "z", "r", "pi", "inf"])).cure(cure)
    })
}

fn check_name(name: &str) -> Result<()> {
    match lexer::read(name, 0).ok().filter(|lexeme| lexeme.text == name).map(|lexeme| lexeme.token) {
        Some(Token::Name(_)) if built_in(name).is_none() && Operation::function(name).is_none() => Ok(()),
        Some(Token::Name(_) | Token::Operator(_)) => {
            Err(Error::new("this name is built in, so a parameter cannot have it").cure("choose another name"))
        }
        _ => {
            Err(Error::new("a formula could not use this name")
                .cure("use letters, digits and `_`, starting with a letter"))
        }
    }
}

/// An order in which each definition follows those it uses. The search keeps its own stack, since chains may be long.
fn order_of_use(names: &[&str], parsed: &[Vec<Term>]) -> std::result::Result<Vec<usize>, Blame> {
    #[derive(Clone, Copy, PartialEq)]
    enum State {
        New,
        OnPath,
        Ordered,
    }
    let index: BTreeMap<&str, usize> = names.iter().copied().zip(0..).collect();
    let used = |term: &Term| if let Term::Name { name, .. } = term { index.get(name).copied() } else { None };
    let mut unvisited: Vec<_> = parsed.iter().map(|terms| terms.iter().filter_map(used)).collect();
    let mut states = vec![State::New; names.len()];
    let mut order = Vec::new();
    for start in 0..names.len() {
        let mut path = Vec::from_iter((states[start] == State::New).then_some(start));
        while let Some(&current) = path.last() {
            states[current] = State::OnPath;
            match unvisited[current].find(|&next| states[next] != State::Ordered) {
                Some(next) if states[next] == State::New => path.push(next),
                Some(next) => {
                    let cycle: Vec<&str> = path.iter().skip_while(|&&i| i != next).map(|&i| names[i]).collect();
                    let message = format!("the definition is circular: {:.200} → {}", cycle.join(" → "), names[next]);
                    return Err((
                        next,
                        Error::new(message).cure("give one of them a value that does not use the rest"),
                    ));
                }
                None => {
                    states[current] = State::Ordered;
                    order.extend(path.pop());
                }
            }
        }
    }
    Ok(order)
}
