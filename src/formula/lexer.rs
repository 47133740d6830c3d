//! Cuts a formula into tokens, and names the characters that do not belong in one.

use std::ops::Range;

use super::error::{FormulaError, Result, shortened};
use super::operation::Operation::{self, *};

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

impl Lexeme<'_> {
    /// Its bytes in the formula.
    pub fn span(&self) -> Range<usize> {
        self.offset..self.offset + self.text.len()
    }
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
    let Some(first) = rest.chars().next() else {
        return Ok(Lexeme { token: Token::End, text: rest, offset });
    };

    let lexeme = |token, length: usize| Lexeme { token, text: &rest[..length], offset };
    match first {
        '(' => Ok(lexeme(Token::Open, 1)),
        ')' => Ok(lexeme(Token::Close, 1)),
        ',' => Ok(lexeme(Token::Comma, 1)),
        '0'..='9' | '.' => {
            let length = number_length(rest);
            let value = parse_number(&rest[..length]).map_err(|error| error.at(offset..offset + length))?;
            Ok(lexeme(Token::Number(value), length))
        }
        _ if is_in_name(first) => {
            let length = rest.find(|character| !is_in_name(character)).unwrap_or(rest.len());
            Ok(lexeme(name_or_operator(&rest[..length]), length))
        }
        _ => match SYMBOLS.iter().find(|(symbol, _)| rest.starts_with(symbol)) {
            Some(&(symbol, operation)) => Ok(lexeme(Token::Operator(operation), symbol.len())),
            None => Err(stray_character(first).at(offset..offset + first.len_utf8())),
        },
    }
}

/// Whether `name` is a word of `text`, which need not be a formula.
pub(crate) fn mentions(text: &str, name: &str) -> bool {
    text.split(|character| !is_in_name(character)).any(|word| word == name)
}

fn is_in_name(character: char) -> bool {
    character.is_alphabetic() || character.is_ascii_digit() || character == '_'
}

fn name_or_operator(word: &str) -> Token<'_> {
    match WORDS.iter().find(|(operator, _)| operator.eq_ignore_ascii_case(word)) {
        Some(&(_, operation)) => Token::Operator(operation),
        None => Token::Name(word),
    }
}

/// The bytes of the number that `text` starts with. An `e` belongs to it only if digits follow.
fn number_length(text: &str) -> usize {
    let after_mantissa = text.trim_start_matches(|character: char| character.is_ascii_digit() || character == '.');
    let mantissa_length = text.len() - after_mantissa.len();

    let Some(exponent) = after_mantissa.strip_prefix(['e', 'E']) else {
        return mantissa_length;
    };
    let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    let after_digits = digits.trim_start_matches(|character: char| character.is_ascii_digit());
    if after_digits.len() == digits.len() { mantissa_length } else { text.len() - after_digits.len() }
}

fn parse_number(digits: &str) -> Result<f64> {
    digits.parse().map_err(|_| FormulaError::new(format!("`{}` is not a number", shortened(digits))))
}

/// Most such characters come from a paper, a word processor or another programming language.
fn stray_character(character: char) -> FormulaError {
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
    FormulaError::new(format!("unexpected character {character:?}")).cure(cure)
}
