//! The ways into the parser.

use winnow::{
    LocatingSlice, Parser,
    combinator::{eof, opt, preceded},
    stream::Location,
};

use super::{
    expressions, statements,
    tokens::{
        Fault, Input, Nesting, Parsed, blanks, listed, name, needed, symbol, typed, unexpected,
    },
    tree::{Block, Expr, Signature, Typed},
};

/// The byte at which the text went wrong, and how.
pub(crate) type Misread = (usize, &'static str);

pub(crate) fn formula(text: &str) -> Result<Expr, Misread> {
    whole(text, true, expressions::selection)
}

pub(crate) fn block(text: &str) -> Result<Block, Misread> {
    whole(text, false, |input| statements::block(input, None))
}

pub(crate) fn variable(text: &str) -> Result<Typed, Misread> {
    whole(text, true, typed)
}

pub(crate) fn signature(text: &str) -> Result<Signature, Misread> {
    whole(text, true, |input| {
        let name = needed(name, "a rule starts with its name").parse_next(input)?;
        let arguments = opt(|input: &mut Input| listed(input, typed)).parse_next(input)?;
        let result = opt(preceded(
            symbol("->"),
            needed(super::tokens::type_name, "a type must follow `->`"),
        ));
        Ok(Signature {
            name,
            arguments: arguments.unwrap_or_default(),
            result: { result }.parse_next(input)?,
        })
    })
}

fn whole<T>(
    text: &str,
    in_brackets: bool,
    mut parser: impl FnMut(&mut Input) -> Parsed<T>,
) -> Result<T, Misread> {
    let mut input =
        Input { input: LocatingSlice::new(text), state: Nesting { depth: 0, in_brackets } };
    let mut all = |input: &mut Input| {
        blanks(input)?;
        let parsed = parser(input)?;
        needed(eof, unexpected(input)).parse_next(input).map(|_| parsed)
    };
    all(&mut input).map_err(|fault: Fault| {
        let why = fault.into_inner().ok().and_then(|error| error.context().next().copied());
        (input.current_token_start(), why.unwrap_or("a name or a value is needed here"))
    })
}
