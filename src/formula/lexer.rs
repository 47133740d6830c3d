//! Cuts a formula into tokens, and names the characters that do not belong in one.

use super::operation::Operation::{self, *};
use super::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Number(f64),
    Name(&'a str),
    Operator(Operation),
    Open,
    Close,
    Comma,
    End,
}

/// A token with its spelling and its first byte in the formula.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lexeme<'a> {
    pub token: Token<'a>,
    pub text: &'a str,
    pub offset: usize,
}

/// Longer symbols come first, so that `**` is not read as two products.
#[rustfmt::skip]
const SYMBOLS: [(&str, Operation); 12] = [
    ("**", Power), ("<=", LessOrEqual), (">=", GreaterOrEqual), ("==", Equal), ("!=", NotEqual),
    ("+", Add), ("-", Subtract), ("*", Multiply), ("/", Divide), ("^", Power), ("<", Less), (">", Greater),
];
const WORDS: [(&str, Operation); 3] = [("and", And), ("or", Or), ("not", Not)];

/// The first token at or after `offset`.
pub(super) fn read(formula: &str, offset: usize) -> Result<Lexeme<'_>> {
    let rest = formula[offset..].trim_start();
    let offset = formula.len() - rest.len();
    let (token, length) = match rest.chars().next() {
        None => (Token::End, 0),
        Some('(') => (Token::Open, 1),
        Some(')') => (Token::Close, 1),
        Some(',') => (Token::Comma, 1),
        Some('0'..='9' | '.') => {
            let digits = &rest[..number_length(rest)];
            let malformed = |_| Error::new(format!("`{digits:.60}` is not a number")).at(offset);
            (Token::Number(digits.parse().map_err(malformed)?), digits.len())
        }
        Some(first) if is_in_name(first) => {
            let name = rest.split(|c| !is_in_name(c)).next().unwrap_or(rest);
            let word = WORDS.iter().find(|(word, _)| word.eq_ignore_ascii_case(name));
            (word.map_or(Token::Name(name), |&(_, operation)| Token::Operator(operation)), name.len())
        }
        Some(first) => match SYMBOLS.iter().find(|(symbol, _)| rest.starts_with(symbol)) {
            Some(&(symbol, operation)) => (Token::Operator(operation), symbol.len()),
            None => return Err(stray(first).at(offset)),
        },
    };
    Ok(Lexeme { token, text: &rest[..length], offset })
}

pub(super) fn is_in_name(c: char) -> bool {
    c.is_alphabetic() || c.is_ascii_digit() || c == '_'
}

fn number_length(text: &str) -> usize {
    let is_digit = |c: char| c.is_ascii_digit();
    let after_mantissa = text.trim_start_matches(|c| is_digit(c) || c == '.');
    let exponent = after_mantissa.strip_prefix(['e', 'E']).map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
    let after_exponent = exponent.filter(|rest| rest.starts_with(is_digit)).map(|e| e.trim_start_matches(is_digit));
    text.len() - after_exponent.unwrap_or(after_mantissa).len()
}

fn stray(character: char) -> Error {
    let cure = match character {
        '−' | '–' | '—' | '‐' | '‑' => "this is a typographic minus or dash: type the plain `-`",
        '×' | '·' | '⋅' | '∗' => "multiply with `*`",
        '÷' | '∕' => "divide with `/`",
        '²' | '³' | '¹' | '⁰' | '⁴'..='⁻' => "write powers with `^`, as in `x^2`",
        '≤' | '≥' | '≠' => "compare with `<=`, `>=` or `!=`",
        '√' => "write `sqrt(x)`",
        '∞' => "write `inf`",
        '°' => "angles are in radians: write `30*pi/180`",
        '=' => "compare with `==`, `<=` or `>=`; a formula has no left-hand side",
        '&' => "write `and`",
        '|' => "write `or`, or `abs(x)` for an absolute value",
        '!' | '~' => "write `not`, or `!=` to compare",
        '?' | ':' => "choose with `if(condition, a, b)`",
        '%' => "write `5/100` for a percentage, or `a - b*floor(a/b)` for a remainder",
        '[' | ']' | '{' | '}' => "group with round brackets; a vector is a list of formulas, as in [\"y\", 0]",
        ';' => "separate arguments with commas",
        '"' | '\'' | '“' | '”' | '‘' | '’' => {
            "a formula has one pair of straight quotes around it and none inside"
        }
        _ => "a formula holds numbers, names, round brackets and + - * / ^ < <= > >= == !=",
    };
    Error::new(format!("unexpected character {character:?}")).cure(cure)
}
