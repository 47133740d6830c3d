//! The grammar, by precedence climbing. The result is a flat postfix list, so nothing after this recurses.

use super::error::{FormulaError, Result, shortened};
use super::lexer::{self, Lexeme, Token};
use super::operation::{FUNCTIONS, Operation};

/// How many brackets and operators may wait for their operands at once. The parser recurses for each.
const MAX_NESTING: usize = 256;

/// One item of a formula in postfix order.
#[derive(Clone, Copy, Debug)]
pub(super) enum Postfix<'a> {
    Number(f64),
    /// `offset` is its first byte in the formula.
    Name {
        name: &'a str,
        offset: usize,
    },
    Apply(Operation),
}

/// How tightly operators bind, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum OperatorPrecedence {
    Lowest,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Power,
}

impl OperatorPrecedence {
    /// `None` for an operation that does not stand between two operands.
    fn of_infix(operation: Operation) -> Option<Self> {
        match operation {
            Operation::Or => Some(Self::Or),
            Operation::And => Some(Self::And),
            Operation::Add | Operation::Subtract => Some(Self::Sum),
            Operation::Multiply | Operation::Divide => Some(Self::Product),
            Operation::Power => Some(Self::Power),
            _ if operation.is_comparison() => Some(Self::Comparison),
            _ => None,
        }
    }
}

/// Whether `text` follows the grammar, whatever its names mean.
pub(crate) fn is_well_formed(text: &str) -> bool {
    parse(text).is_ok()
}

pub(super) fn parse(text: &str) -> Result<Vec<Postfix<'_>>> {
    let first = lexer::read(text, 0)?;
    if first.token == Token::End {
        return Err(FormulaError::new("the formula is empty"));
    }

    let mut parser = Parser { text, last: first, next: first, depth: 0, output: Vec::new() };
    parser.expression(OperatorPrecedence::Lowest)?;
    if parser.next.token != Token::End {
        return Err(parser.unexpected_after_value());
    }
    Ok(parser.output)
}

struct Parser<'a> {
    text: &'a str,
    last: Lexeme<'a>,
    next: Lexeme<'a>,
    depth: usize,
    output: Vec<Postfix<'a>>,
}

impl<'a> Parser<'a> {
    /// Takes the next token.
    fn advance(&mut self) -> Result<Lexeme<'a>> {
        self.last = self.next;
        self.next = lexer::read(self.text, self.last.span().end)?;
        Ok(self.last)
    }

    /// Reads an operand and every following operator that binds tighter than `outer`.
    fn expression(&mut self, outer: OperatorPrecedence) -> Result<()> {
        if self.depth > MAX_NESTING {
            return Err(FormulaError::new(format!("the formula is nested more than {MAX_NESTING} deep"))
                .cure("give its parts names in [parameters]"));
        }
        self.depth += 1;
        self.operand()?;

        let mut has_compared = false;
        while let Token::Operator(operation) = self.next.token
            && let Some(precedence) = OperatorPrecedence::of_infix(operation)
            && precedence > outer
        {
            if has_compared && operation.is_comparison() {
                return Err(FormulaError::new("comparisons cannot be chained")
                    .cure("write `a < x and x < b`")
                    .at(self.next.span()));
            }
            has_compared = operation.is_comparison();
            self.advance()?;

            // Powers group from the right, so the exponent takes in further powers.
            let right_of =
                if precedence == OperatorPrecedence::Power { OperatorPrecedence::Product } else { precedence };
            self.expression(right_of)?;
            self.output.push(Postfix::Apply(operation));
        }

        self.depth -= 1;
        Ok(())
    }

    fn operand(&mut self) -> Result<()> {
        let lexeme = self.advance()?;
        let refuse = |cause: String| Err(FormulaError::new(cause).at(lexeme.span()));

        match lexeme.token {
            Token::Number(value) => self.output.push(Postfix::Number(value)),
            Token::Name(_) if self.next.token == Token::Open => self.call(lexeme)?,
            Token::Name(name) if Operation::function(name).is_some() => {
                return refuse(format!("`{name}` needs its arguments in round brackets"));
            }
            Token::Name(name) => self.output.push(Postfix::Name { name, offset: lexeme.offset }),
            Token::Open => {
                self.expression(OperatorPrecedence::Lowest)?;
                self.close(lexeme)?;
            }
            Token::Operator(Operation::Add) => self.expression(OperatorPrecedence::Product)?,
            Token::Operator(Operation::Subtract) => {
                self.expression(OperatorPrecedence::Product)?;
                self.output.push(Postfix::Apply(Operation::Negate));
            }
            Token::Operator(Operation::Not) => {
                self.expression(OperatorPrecedence::And)?;
                self.output.push(Postfix::Apply(Operation::Not));
            }
            Token::Operator(_) | Token::Close | Token::Comma => {
                return refuse(format!("a value is missing before `{}`", lexeme.text));
            }
            Token::End => return refuse("the formula ends where a value should follow".into()),
        }
        Ok(())
    }

    /// Reads the bracketed arguments after the `name` of a function.
    fn call(&mut self, name: Lexeme) -> Result<()> {
        let Some(function) = Operation::function(name.text) else {
            return Err(unknown_function(name));
        };

        let open = self.advance()?;
        self.expression(OperatorPrecedence::Lowest)?;
        let mut count = 1;
        let mut suspect_comma = None;
        while self.next.token == Token::Comma {
            if suspect_comma.is_none() && self.may_be_decimal_comma() {
                suspect_comma = Some(self.next);
            }
            self.advance()?;
            self.expression(OperatorPrecedence::Lowest)?;
            count += 1;
        }
        self.close(open)?;

        let arity = function.arity();
        if count > arity
            && let Some(comma) = suspect_comma
        {
            return Err(FormulaError::new(format!("`{}` seems to hold a decimal comma", name.text))
                .cure("write 0.5, not 0,5; if the comma separates two arguments, put a space after it")
                .at(comma.span()));
        }
        if count < arity || (count > arity && !function.is_variadic()) {
            let plural = if arity == 1 { "" } else { "s" };
            let cause = format!("`{}` takes {arity} argument{plural}, not {count}", name.text);
            return Err(FormulaError::new(cause).at(name.span()));
        }

        // min(a, b, c) is min(a, min(b, c)).
        for _ in arity..=count {
            self.output.push(Postfix::Apply(function));
        }
        Ok(())
    }

    /// Takes the bracket that closes `open`.
    fn close(&mut self, open: Lexeme) -> Result<()> {
        if self.next.token == Token::End {
            return Err(FormulaError::new("a bracket is never closed").cure("add the missing `)`").at(open.span()));
        }
        if self.next.token != Token::Close {
            return Err(self.unexpected_after_value());
        }
        self.advance()?;
        Ok(())
    }

    /// Whether the comma that comes next has digits on both sides.
    fn may_be_decimal_comma(&self) -> bool {
        let is_digit = |character: char| character.is_ascii_digit();
        let after_comma = &self.text[self.next.span().end..];
        self.last.text.chars().all(is_digit) && after_comma.starts_with(is_digit)
    }

    fn unexpected_after_value(&self) -> FormulaError {
        let error = match self.next.token {
            Token::Close => FormulaError::new("`)` closes no bracket"),
            Token::Comma if self.may_be_decimal_comma() => {
                FormulaError::new("a number has a decimal comma").cure("use a decimal point: 0.5, not 0,5")
            }
            Token::Comma => FormulaError::new("a comma stands outside a function's brackets")
                .cure("a formula gives one number; a vector is a list of formulas, as in [\"y\", 0]"),
            _ => {
                let last = shortened(self.last.text);
                let next = shortened(self.next.text);
                FormulaError::new(format!("an operator is missing between `{last}` and `{next}`"))
                    .cure(format!("to multiply, write `{last}*{next}`; numbers carry no units"))
            }
        };
        error.at(self.next.span())
    }
}

fn unknown_function(name: Lexeme) -> FormulaError {
    let known = FUNCTIONS.iter().map(|&(known, _)| known);
    FormulaError::unknown("function", name.text, known)
        .cure(format!("to multiply, write `{}*(…)`; powers are written `a^b`", shortened(name.text)))
        .at(name.span())
}
