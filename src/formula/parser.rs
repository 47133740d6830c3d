//! The grammar, by precedence climbing. The result is a flat postfix list, so nothing after this recurses.

use super::lexer::{self, Lexeme, Token};
use super::operation::{FUNCTIONS, Operation};
use super::{Error, Result};

/// How many brackets and operators may wait for their operands at once.
const MAX_NESTING: usize = 256;

#[derive(Clone, Copy, Debug)]
pub(super) enum Term<'a> {
    Number(f64),
    Name { name: &'a str, offset: usize },
    Apply(Operation),
}

/// How tightly operators bind, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Whole,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Power,
}

impl Level {
    fn of_infix(operation: Operation) -> Option<Self> {
        match operation {
            Operation::Or => Some(Level::Or),
            Operation::And => Some(Level::And),
            Operation::Add | Operation::Subtract => Some(Level::Sum),
            Operation::Multiply | Operation::Divide => Some(Level::Product),
            Operation::Power => Some(Level::Power),
            _ => operation.is_comparison().then_some(Level::Comparison),
        }
    }
}

pub(super) fn parse(text: &str) -> Result<Vec<Term<'_>>> {
    let next = lexer::read(text, 0)?;
    if next.token == Token::End {
        return Err(Error::new("the formula is empty"));
    }
    let mut parser = Parser { text, last: next, next, depth: 0, terms: Vec::new() };
    parser.expression(Level::Whole)?;
    if parser.next.token == Token::End { Ok(parser.terms) } else { Err(parser.unexpected_after_value()) }
}

struct Parser<'a> {
    text: &'a str,
    last: Lexeme<'a>,
    next: Lexeme<'a>,
    depth: usize,
    terms: Vec<Term<'a>>,
}

impl<'a> Parser<'a> {
    fn advance(&mut self) -> Result<Lexeme<'a>> {
        self.last = self.next;
        self.next = lexer::read(self.text, self.last.offset + self.last.text.len())?;
        Ok(self.last)
    }

    /// Reads an operand and every following operator that binds tighter than `outer`.
    fn expression(&mut self, outer: Level) -> Result<()> {
        if self.depth > MAX_NESTING {
            return Err(Error::new(format!("the formula is nested more than {MAX_NESTING} deep"))
                .cure("give its parts names in [parameters]"));
        }
        self.depth += 1;
        self.operand()?;
        let mut has_compared = false;
        while let Token::Operator(operation) = self.next.token
            && let Some(level) = Level::of_infix(operation).filter(|&level| level > outer)
        {
            if has_compared && operation.is_comparison() {
                let error = Error::new("comparisons cannot be chained").at(self.next.offset);
                return Err(error.cure("write `a < x and x < b`"));
            }
            has_compared = operation.is_comparison();
            self.advance()?;
            // Powers group from the right.
            self.expression(if level == Level::Power { Level::Product } else { level })?;
            self.terms.push(Term::Apply(operation));
        }
        self.depth -= 1;
        Ok(())
    }

    fn operand(&mut self) -> Result<()> {
        let Lexeme { token, text, offset } = self.advance()?;
        let term = match token {
            Token::Number(value) => Term::Number(value),
            Token::Name(name) if self.next.token == Token::Open => return self.call(name, offset),
            Token::Name(name) if Operation::function(name).is_some() => {
                return Err(Error::new(format!("`{name}` needs its arguments in round brackets")).at(offset));
            }
            Token::Name(name) => Term::Name { name, offset },
            Token::Open => return self.expression(Level::Whole).and_then(|()| self.close(offset)),
            Token::Operator(Operation::Add) => return self.expression(Level::Product),
            Token::Operator(Operation::Subtract) => {
                self.expression(Level::Product)?;
                Term::Apply(Operation::Negate)
            }
            Token::Operator(Operation::Not) => {
                self.expression(Level::And)?;
                Term::Apply(Operation::Not)
            }
            Token::End => return Err(Error::new("the formula ends where a value should follow").at(offset)),
            _ => return Err(Error::new(format!("a value is missing before `{text}`")).at(offset)),
        };
        self.terms.push(term);
        Ok(())
    }

    fn call(&mut self, name: &str, offset: usize) -> Result<()> {
        let Some(function) = Operation::function(name) else {
            let error = Error::unknown("function", name, FUNCTIONS.iter().map(|&(name, _)| name)).at(offset);
            return Err(error.cure(format!("to multiply, write `{name:.60}*(…)`; powers are written `a^b`")));
        };
        let open = self.advance()?.offset;
        self.expression(Level::Whole)?;
        let (mut count, mut suspect_comma) = (1, None);
        while self.next.token == Token::Comma {
            suspect_comma = suspect_comma.or(self.may_be_decimal_comma().then_some(self.next.offset));
            self.advance()?;
            self.expression(Level::Whole)?;
            count += 1;
        }
        self.close(open)?;
        let arity = function.arity();
        if let Some(comma) = suspect_comma.filter(|_| count > arity) {
            let cure = "write 0.5, not 0,5; if the comma separates two arguments, put a space after it";
            return Err(Error::new(format!("`{name}` seems to hold a decimal comma")).cure(cure).at(comma));
        }
        if count < arity || (count > arity && !function.is_variadic()) {
            let plural = if arity == 1 { "" } else { "s" };
            return Err(Error::new(format!("`{name}` takes {arity} argument{plural}, not {count}")).at(offset));
        }
        self.terms.extend((arity..=count).map(|_| Term::Apply(function)));
        Ok(())
    }

    fn close(&mut self, open: usize) -> Result<()> {
        match self.next.token {
            Token::Close => self.advance().map(drop),
            Token::End => Err(Error::new("a bracket is never closed").cure("add the missing `)`").at(open)),
            _ => Err(self.unexpected_after_value()),
        }
    }

    fn may_be_decimal_comma(&self) -> bool {
        let is_digit = |c: char| c.is_ascii_digit();
        self.last.text.chars().all(is_digit) && self.text[self.next.offset + 1..].starts_with(is_digit)
    }

    fn unexpected_after_value(&self) -> Error {
        let (last, next) = (self.last.text, self.next.text);
        let error = match self.next.token {
            Token::Close => Error::new("`)` closes no bracket"),
            Token::Comma if self.may_be_decimal_comma() => {
                Error::new("a number has a decimal comma").cure("use a decimal point: 0.5, not 0,5")
            }
            Token::Comma => Error::new("a comma stands outside a function's brackets")
                .cure("a formula gives one number; a vector is a list of formulas, as in [\"y\", 0]"),
            _ => Error::new(format!("an operator is missing between `{last:.60}` and `{next:.60}`"))
                .cure(format!("to multiply, write `{last:.60}*{next:.60}`; numbers carry no units")),
        };
        error.at(self.next.offset)
    }
}
