//! Formulas, from the loosest operator to the tightest. Their order is Python's.

use super::collections::Inner;
use winnow::{
    Parser,
    ascii::{digit0, digit1},
    combinator::{alt, not, opt, preceded, terminated},
    stream::Location,
    token::{one_of, take_till},
};

use super::tokens::{
    Fault, Input, KEYWORDS, Parsed, blanks, keyword, listed, name, needed, nested, refuse, symbol,
    word,
};
use super::tree::{Expr, Node, Operator, Over, Use, Word};

const TALLEST: usize = 64;
const INNER: Inner = Inner { expression, over };
const VALUE: &str = "a value is needed here";

fn built(at: usize, node: Node) -> Parsed<Expr> {
    match Expr::new(at, node) {
        built if built.height <= TALLEST => Ok(built),
        _ => {
            refuse("this formula has more than the limit of 64 steps in a row; split it with `let`")
        }
    }
}

/// A value, or one for each member of something.
pub(super) fn selection(input: &mut Input) -> Parsed<Expr> {
    let value = expression(input)?;
    match opt(preceded(keyword("for"), over)).parse_next(input)? {
        Some(over) => built(value.at, Node::Each { value, over }),
        None => Ok(value),
    }
}

pub(super) fn over(input: &mut Input) -> Parsed<Over> {
    let name = needed(name, "a name must follow `for`").parse_next(input)?;
    if input.trim_start().starts_with(',') {
        return refuse(
            "`for` takes one name; for a map `m`, write `for key in m`, and read `m[key]`",
        );
    }
    needed(keyword("in"), "`in` is needed here").parse_next(input)?;
    let source = needed(either, VALUE).parse_next(input)?;
    let filter = opt(preceded(keyword("if"), needed(either, VALUE))).parse_next(input)?;
    Ok(Over { name, source, filter })
}

pub(super) fn expression(input: &mut Input) -> Parsed<Expr> {
    let then = either(input)?;
    let Some(condition) = opt(preceded(keyword("if"), needed(either, VALUE))).parse_next(input)?
    else {
        return Ok(then);
    };
    needed(keyword("else"), "`a if condition` needs `else b`").parse_next(input)?;
    let otherwise = nested(input, false, |input| needed(expression, VALUE).parse_next(input))?;
    built(then.at, Node::Choice { condition, then, otherwise })
}

fn chain<'a>(
    input: &mut Input<'a>,
    operand: fn(&mut Input) -> Parsed<Expr>,
    operator: impl Parser<Input<'a>, Operator, Fault>,
) -> Parsed<Expr> {
    let mut left = operand(input)?;
    let mut operator = opt(operator);
    while let Some(operator) = operator.parse_next(input)? {
        let right = needed(operand, VALUE).parse_next(input)?;
        left = built(left.at, Node::Binary(operator, left, right))?;
    }
    Ok(left)
}

fn either(input: &mut Input) -> Parsed<Expr> {
    chain(input, both, keyword("or").value(Operator::Or))
}

fn both(input: &mut Input) -> Parsed<Expr> {
    chain(input, denial, keyword("and").value(Operator::And))
}

fn denial(input: &mut Input) -> Parsed<Expr> {
    let at = input.current_token_start();
    match opt(keyword("not")).parse_next(input)? {
        Some(()) => built(
            at,
            Node::Not(nested(input, false, |input| needed(denial, VALUE).parse_next(input))?),
        ),
        None => comparison(input),
    }
}

fn comparator(input: &mut Input) -> Parsed<Operator> {
    alt((
        symbol("==").value(Operator::Equal),
        symbol("!=").value(Operator::Unequal),
        symbol("<=").value(Operator::AtMost),
        symbol(">=").value(Operator::AtLeast),
        symbol("<").value(Operator::Less),
        symbol(">").value(Operator::Greater),
        keyword("in").value(Operator::In),
    ))
    .parse_next(input)
}

fn comparison(input: &mut Input) -> Parsed<Expr> {
    let left = sum(input)?;
    let is_denied = opt(keyword("not")).parse_next(input)?.is_some();
    let operator = match opt(comparator).parse_next(input)? {
        other if is_denied && other != Some(Operator::In) => {
            return refuse("only `in` can follow this `not`");
        }
        Some(operator) => operator,
        None => return Ok(left),
    };
    let right = needed(sum, VALUE).parse_next(input)?;
    needed(not(comparator), "compare two things at a time, and join comparisons with `and`")
        .parse_next(input)?;
    let compared = built(left.at, Node::Binary(operator, left, right))?;
    if is_denied { built(compared.at, Node::Not(compared)) } else { Ok(compared) }
}

/// An operator that is not the start of an assignment such as `+=`.
fn sign<'a>(text: &'static str, operator: Operator) -> impl Parser<Input<'a>, Operator, Fault> {
    (text, not(one_of(['=', '*', '/'])), blanks).value(operator)
}

fn sum(input: &mut Input) -> Parsed<Expr> {
    chain(input, product, alt((sign("+", Operator::Plus), sign("-", Operator::Minus))))
}

fn product(input: &mut Input) -> Parsed<Expr> {
    let operators = (
        sign("*", Operator::Times),
        sign("//", Operator::Floored),
        sign("/", Operator::Divided),
        sign("%", Operator::Remainder),
    );
    chain(input, signed, alt(operators))
}

fn signed(input: &mut Input) -> Parsed<Expr> {
    let at = input.current_token_start();
    let inner =
        |input: &mut Input| nested(input, false, |input| needed(signed, VALUE).parse_next(input));
    if opt(symbol("-")).parse_next(input)?.is_some() {
        return built(at, Node::Negated(inner(input)?));
    }
    let base = member(input)?;
    match opt(sign("**", Operator::Power)).parse_next(input)? {
        Some(operator) => built(at, Node::Binary(operator, base, inner(input)?)),
        None => Ok(base),
    }
}

fn member(input: &mut Input) -> Parsed<Expr> {
    let mut owner = atom(input)?;
    loop {
        owner = if opt(symbol(".")).parse_next(input)?.is_some() {
            let name = needed(name, "a name must follow `.`").parse_next(input)?;
            used(input, Some(owner), name)?
        } else if input.starts_with('[') {
            built(owner.at, INNER.index(input, owner)?)?
        } else if input.starts_with('(') && matches!(*owner.node, Node::Index(..)) {
            built(owner.at, Node::Invoke(owner, listed(input, selection)?))?
        } else {
            return Ok(owner);
        };
    }
}

fn used(input: &mut Input, owner: Option<Expr>, name: Word) -> Parsed<Expr> {
    let at = owner.as_ref().map_or(name.at, |owner| owner.at);
    let arguments = opt(|input: &mut Input| listed(input, selection)).parse_next(input)?;
    built(at, Node::Use(Use { owner, name, arguments }))
}

fn atom(input: &mut Input) -> Parsed<Expr> {
    let at = input.current_token_start();
    match input.chars().next() {
        Some('(') => match <[Expr; 1]>::try_from(listed(input, selection)?) {
            Ok([only]) => Ok(only),
            Err(_) => refuse("these brackets must hold one value"),
        },
        Some(quote @ ('\'' | '"')) => {
            let text = preceded(quote, take_till(0.., [quote, '\n'])).parse_next(input)?.to_owned();
            needed((quote, blanks), "this text is not closed").parse_next(input)?;
            built(at, Node::Text(text))
        }
        Some('[') => built(at, INNER.list(input)?),
        Some('{') => built(at, INNER.map(input)?),
        Some('f') if let Some(quote @ ('\'' | '"')) = input.chars().nth(1) => {
            'f'.parse_next(input)?;
            built(at, INNER.formatted(input, quote)?)
        }
        Some('0'..='9' | '.') => {
            built(at, Node::Number(terminated(number, blanks).parse_next(input)?))
        }
        _ => {
            let is_value = |word: &Word| {
                let text = word.text.as_str();
                !KEYWORDS.contains(&text)
                    || ["true", "false", "none", "self", "super"].contains(&text)
            };
            let name = word.verify(is_value).parse_next(input)?;
            used(input, None, name)
        }
    }
}

fn number(input: &mut Input) -> Parsed<f64> {
    let groups = winnow::combinator::separated::<_, _, (), _, _, _, _>(1.., digit1, '_');
    let digits = alt(((groups, opt(('.', digit0))).void(), ('.', digit1).void()));
    let exponent = (one_of(['e', 'E']), opt(one_of(['+', '-'])), digit1);
    let text: &str = (digits, opt(exponent)).take().parse_next(input)?;
    let number = text.replace('_', "").parse().ok().filter(|number: &f64| number.is_finite());
    number.map_or_else(|| refuse("this number is too large"), Ok)
}
