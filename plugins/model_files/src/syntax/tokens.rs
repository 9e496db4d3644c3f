//! Words, symbols and brackets, of which the other parsers are made.

use winnow::{
    LocatingSlice, ModalResult, Parser, Stateful,
    combinator::{opt, preceded},
    error::{ContextError, ErrMode},
    stream::Location,
    token::{one_of, take_till, take_while},
};

use super::tree::{TypeName, Typed, Word};

/// Of brackets and blocks within each other.
const DEEPEST: usize = 32;

/// These can never be names. All other words can, so that a new built-in breaks no file.
pub(crate) const KEYWORDS: [&str; 19] = [
    "and", "break", "continue", "elif", "else", "false", "for", "if", "in", "let", "none", "not",
    "or", "pass", "return", "self", "super", "true", "while",
];

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Nesting {
    pub(super) depth: usize,
    /// Within brackets, a line may be broken anywhere.
    pub(super) in_brackets: bool,
}

pub(super) type Input<'a> = Stateful<LocatingSlice<&'a str>, Nesting>;
pub(super) type Fault = ErrMode<ContextError<&'static str>>;
pub(super) type Parsed<T> = ModalResult<T, ContextError<&'static str>>;

/// What to say of text that follows where all seemed complete.
pub(super) fn unexpected(input: &Input) -> &'static str {
    match input.chars().next() {
        _ if input.starts_with("is ") => "compare with `==` or `!=`, as in `== none`",
        _ if input.starts_with("for ") => {
            "a selection has one `for` and stands in a query, as in `count(a for a in …)`; queries can be nested"
        }
        Some('=') => "`=` sets a variable; compare with `==`",
        Some('&' | '|' | '!') => "write `and`, `or` and `not`",
        Some('^') => "write a power with `**`",
        Some(')' | ']' | '}') => "this bracket closes nothing, or is not the one that was opened",
        Some('[' | '{') => "a block is a `:` and indented lines",
        _ => {
            "this was not expected; is an operator, a bracket, a comma or a new line missing before it?"
        }
    }
}

pub(super) fn refuse<T>(why: &'static str) -> Parsed<T> {
    let mut error = ContextError::new();
    error.push(why);
    Err(ErrMode::Cut(error))
}

/// Makes it a mistake if `parser` finds nothing.
pub(super) fn needed<'a, T>(
    parser: impl Parser<Input<'a>, T, Fault>,
    why: &'static str,
) -> impl Parser<Input<'a>, T, Fault> {
    let mut parser = opt(parser);
    move |input: &mut Input<'a>| parser.parse_next(input)?.map_or_else(|| refuse(why), Ok)
}

pub(super) fn nested<T>(
    input: &mut Input,
    in_brackets: bool,
    parser: impl FnOnce(&mut Input) -> Parsed<T>,
) -> Parsed<T> {
    let outer = input.state;
    if outer.depth >= DEEPEST {
        return refuse("brackets and blocks nest deeper than the limit of 32");
    }
    input.state = Nesting { depth: outer.depth + 1, in_brackets: in_brackets || outer.in_brackets };
    let parsed = parser(input);
    input.state = outer;
    parsed
}

/// Spaces and comments. Every word and symbol takes those that follow it.
pub(super) fn blanks(input: &mut Input) -> Parsed<()> {
    let in_brackets = input.state.in_brackets;
    loop {
        take_while(0.., |c: char| c.is_whitespace() && (in_brackets || c != '\n'))
            .parse_next(input)?;
        if opt(('#', take_till(0.., '\n'))).parse_next(input)?.is_none() {
            return Ok(());
        }
    }
}

pub(super) fn symbol<'a>(text: &'static str) -> impl Parser<Input<'a>, (), Fault> {
    (text, blanks).void()
}

pub(super) fn word(input: &mut Input) -> Parsed<Word> {
    let at = input.current_token_start();
    let letters = (
        one_of(|c: char| c.is_alphabetic() || c == '_'),
        take_while(0.., |c: char| c.is_alphanumeric() || c == '_'),
    );
    let text: &str = letters.take().parse_next(input)?;
    let word = Word { at, text: text.to_owned() };
    blanks(input).map(|()| word)
}

pub(super) fn keyword<'a>(text: &'static str) -> impl Parser<Input<'a>, (), Fault> {
    word.verify(move |word: &Word| word.text == text).void()
}

pub(super) fn name(input: &mut Input) -> Parsed<Word> {
    word.verify(|word: &Word| !KEYWORDS.contains(&word.text.as_str())).parse_next(input)
}

pub(super) fn typed(input: &mut Input) -> Parsed<Typed> {
    let own = needed(name, "a name is needed here: letters, digits and `_`, and no keyword")
        .parse_next(input)?;
    let ty = opt(preceded(symbol(":"), needed(type_name, "a type must follow `:`")))
        .parse_next(input)?;
    Ok(Typed { name: own, ty })
}

pub(super) fn type_name(input: &mut Input) -> Parsed<TypeName> {
    let name = name(input)?;
    let brackets = if name.text == "rule" { ['(', ')'] } else { ['[', ']'] };
    let inner = opt(|input: &mut Input| enclosed(input, brackets, type_name)).parse_next(input)?;
    let has_result =
        name.text == "rule" && inner.is_some() && opt(symbol("->")).parse_next(input)?.is_some();
    let result = |input: &mut Input| needed(type_name, "a type must follow `->`").parse_next(input);
    let result = has_result.then(|| nested(input, false, result)).transpose()?.map(Box::new);
    Ok(TypeName { name, inner, result })
}

/// Items in round brackets, with commas between.
pub(super) fn listed<T>(input: &mut Input, item: fn(&mut Input) -> Parsed<T>) -> Parsed<Vec<T>> {
    enclosed(input, ['(', ')'], item)
}

pub(super) fn enclosed<T>(
    input: &mut Input,
    [mut open, close]: [char; 2],
    item: impl Fn(&mut Input) -> Parsed<T>,
) -> Parsed<Vec<T>> {
    let [no_item, unclosed] = match close {
        ')' => ["a value or `)` is needed here", "a `)` is missing"],
        ']' => ["a value or `]` is needed here", "a `]` is missing"],
        _ => ["a value or `}` is needed here", "a `}` is missing"],
    };
    open.parse_next(input)?;
    let items = nested(input, true, |input| {
        let mut items = Vec::new();
        blanks(input)?;
        while opt(close).parse_next(input)?.is_none() {
            items.push(needed(&item, no_item).parse_next(input)?);
            if opt(symbol(",")).parse_next(input)?.is_none() && !input.starts_with(close) {
                return refuse(if input.is_empty() { unclosed } else { unexpected(input) });
            }
        }
        Ok(items)
    })?;
    blanks(input).map(|()| items)
}
