//! Lists, maps, indices and texts with values in them.

use winnow::{
    Parser,
    ascii::digit1,
    combinator::{alt, delimited, opt, preceded},
    stream::Location,
    token::take_till,
};

use super::{
    tokens::{Input, Parsed, blanks, enclosed, keyword, needed, nested, refuse, symbol},
    tree::{Expr, Node, Over, Segment},
};

/// The parsers of what stands within brackets, which in turn use these.
#[derive(Clone, Copy)]
pub(super) struct Inner {
    pub(super) expression: fn(&mut Input) -> Parsed<Expr>,
    pub(super) over: fn(&mut Input) -> Parsed<Over>,
}

const VALUE: &str = "a value is needed here";

impl Inner {
    /// `[a, b]` or `[value for name in source]`.
    pub(super) fn list(self, input: &mut Input) -> Parsed<Node> {
        let item = |input: &mut Input| Ok(((self.expression)(input)?, self.loop_part(input)?));
        let mut items = enclosed(input, ['[', ']'], item)?;
        match items.pop_if(|(_, over)| over.is_some()) {
            Some((value, Some(over))) if items.is_empty() => {
                Ok(Node::Collected(Expr::new(value.at, Node::Each { value, over })))
            }
            None if items.iter().all(|(_, over)| over.is_none()) => {
                Ok(Node::List(items.into_iter().map(|(value, _)| value).collect()))
            }
            _ => refuse(
                "a list has either items with commas between, or one `for`; join lists with `+`",
            ),
        }
    }

    /// `{key: value}` or `{key: value for name in source}`.
    pub(super) fn map(self, input: &mut Input) -> Parsed<Node> {
        let entry = |input: &mut Input| {
            let key = (self.expression)(input)?;
            needed(
                symbol(":"),
                "a map is written `{key: value}`; a block is a `:` and indented lines",
            )
            .parse_next(input)?;
            Ok(([key, needed(self.expression, VALUE).parse_next(input)?], self.loop_part(input)?))
        };
        let mut entries = enclosed(input, ['{', '}'], entry)?;
        match entries.pop_if(|(_, over)| over.is_some()) {
            Some(([key, value], Some(over))) if entries.is_empty() => {
                Ok(Node::MapOf { key, value, over })
            }
            None if entries.iter().all(|(_, over)| over.is_none()) => {
                Ok(Node::Map(entries.into_iter().map(|(entry, _)| entry).collect()))
            }
            _ => refuse("a map has either entries with commas between, or one `for`"),
        }
    }

    fn loop_part(self, input: &mut Input) -> Parsed<Option<Over>> {
        opt(preceded(keyword("for"), self.over)).parse_next(input)
    }

    /// `[index]` or `[from:to]`, after `of`.
    pub(super) fn index(self, input: &mut Input, of: Expr) -> Parsed<Node> {
        let part = |input: &mut Input| {
            let from = opt(self.expression).parse_next(input)?;
            let to = opt(preceded(symbol(":"), opt(self.expression))).parse_next(input)?;
            match input.starts_with(':') {
                true => refuse("a slice has no step; see `reversed` and `range(from, to, step)`"),
                false => Ok((from, to)),
            }
        };
        match <[_; 1]>::try_from(enclosed(input, ['[', ']'], part)?) {
            Ok([(Some(index), None)]) => Ok(Node::Index(of, index)),
            Ok([(from, Some(to))]) => Ok(Node::Slice { of, from, to }),
            _ => refuse(
                "these brackets take one index or a slice; for a list of lists, write `xs[i][j]`",
            ),
        }
    }

    /// What follows the `f` of `f'energy {energy:.2f}'`.
    pub(super) fn formatted(self, input: &mut Input, mut quote: char) -> Parsed<Node> {
        quote.parse_next(input)?;
        let mut segments = Vec::new();
        while opt(quote).parse_next(input)?.is_none() {
            let at = input.current_token_start();
            let plain =
                alt(("{{".value("{"), "}}".value("}"), take_till(1.., [quote, '{', '}', '\n'])));
            if let Some(text) = opt(plain).parse_next(input)? {
                segments.push(Segment {
                    value: Expr::new(at, Node::Text(text.to_owned())),
                    digits: None,
                });
                continue;
            }
            needed('{', "this text is not closed, or has a lone `}`").parse_next(input)?;
            segments.push(nested(input, true, |input| {
                let value = preceded(blanks, needed(self.expression, VALUE)).parse_next(input)?;
                let digits = digit1.parse_to::<usize>().verify(|digits| *digits <= 20);
                let digits = opt(delimited(":.", digits, opt('f'))).parse_next(input)?;
                needed('}', "a `}` is needed here; the only format is one such as `{x:.2f}`")
                    .parse_next(input)?;
                Ok(Segment { value, digits })
            })?);
        }
        blanks(input).map(|()| Node::Formatted(segments))
    }
}
