//! Statements, and the blocks that indentation makes of them.

use winnow::{
    Parser,
    combinator::{alt, eof, not, opt, peek, preceded, repeat, terminated},
    stream::{Location, Stream},
    token::take_while,
};

use super::{
    expressions::{expression, over},
    tokens::{
        Input, Parsed, blanks, keyword, name, needed, nested, refuse, symbol, typed, unexpected,
        word,
    },
    tree::{Action, Birth, Block, Expr, Node, Operator, Statement, Use},
};

const TAB: usize = 4;

/// Lines of one indentation, which is deeper than `outer`. It stops at the start of a line.
pub(super) fn block(input: &mut Input, outer: Option<usize>) -> Parsed<Block> {
    let mut statements = Vec::new();
    let mut own = None;
    if outer.is_none() {
        input.input.reset_to_start();
    }
    loop {
        let start = input.checkpoint();
        match indentation(input)? {
            Some(indent) if Some(indent) > outer && *own.get_or_insert(indent) == indent => {
                line(input, indent, true, &mut statements)?;
            }
            Some(indent) if Some(indent) > outer => {
                return refuse("this line is not indented like the one before");
            }
            _ if statements.is_empty() && outer.is_some() => {
                return refuse("an indented block is needed here");
            }
            Some(_) => {
                input.reset(&start);
                return Ok(statements);
            }
            None => return Ok(statements),
        }
    }
}

/// Skips empty lines, and the indentation of the next; `None` at the end.
fn indentation(input: &mut Input) -> Parsed<Option<usize>> {
    repeat::<_, _, (), _, _>(0.., (blanks, '\n')).parse_next(input)?;
    let spaces: &str = take_while(0.., |c: char| c.is_whitespace()).parse_next(input)?;
    let width = spaces.chars().map(|c| if c == '\t' { TAB } else { 1 }).sum();
    blanks(input).map(|()| (!input.is_empty()).then_some(width))
}

/// Statements with `;` between them, through the end of the line or of the last one's block.
fn line(input: &mut Input, indent: usize, starts_line: bool, statements: &mut Block) -> Parsed<()> {
    for nth in 0.. {
        let at = input.current_token_start();
        let (action, has_block) = statement(input, indent, starts_line && nth == 0)?;
        statements.push(Statement { at, action });
        let goes_on = !has_block && opt(symbol(";")).parse_next(input)?.is_some();
        if has_block || opt(line_end).parse_next(input)?.is_some() {
            break;
        } else if !goes_on {
            return refuse(unexpected(input));
        }
    }
    Ok(())
}

fn line_end(input: &mut Input) -> Parsed<()> {
    alt(('\n'.void(), eof.void())).parse_next(input)
}

fn suite(input: &mut Input, indent: usize) -> Parsed<Block> {
    let why = if line_end(&mut input.clone()).is_ok() {
        "a `:` is needed here"
    } else {
        unexpected(input)
    };
    needed(symbol(":"), why).parse_next(input)?;
    nested(input, false, |input| {
        if opt(line_end).parse_next(input)?.is_some() {
            return block(input, Some(indent));
        }
        let mut statements = Vec::new();
        line(input, indent, false, &mut statements).map(|()| statements)
    })
}

fn value(input: &mut Input) -> Parsed<Expr> {
    needed(expression, "a value is needed here").parse_next(input)
}

fn assignment(input: &mut Input) -> Parsed<Option<Operator>> {
    alt((
        ('=', not('='), blanks).value(None),
        symbol("+=").value(Some(Operator::Plus)),
        symbol("-=").value(Some(Operator::Minus)),
        symbol("*=").value(Some(Operator::Times)),
        symbol("/=").value(Some(Operator::Divided)),
    ))
    .parse_next(input)
}

/// A statement, and whether it ended with a block.
fn statement(input: &mut Input, indent: usize, starts_line: bool) -> Parsed<(Action, bool)> {
    let start = input.checkpoint();
    let first = opt(word).parse_next(input)?;
    let is_adjacent = first
        .as_ref()
        .is_some_and(|first| first.at + first.text.len() == input.current_token_start());
    // Words such as `hatch` and `after` are names where they are used as names.
    let is_name = opt(peek(alt((assignment.void(), '.'.void())))).parse_next(input)?.is_some()
        || is_adjacent && input.starts_with(['(', '[']);
    let simple = match first.as_ref().map_or("", |first| first.text.as_str()) {
        "if" => return Ok((branches(input, indent, starts_line)?, true)),
        "for" => return Ok((Action::For(over(input)?, suite(input, indent)?), true)),
        "while" => return Ok((Action::While(value(input)?, suite(input, indent)?), true)),
        "elif" | "else" => {
            input.reset(&start);
            return refuse(
                "this belongs to no `if`; start it on a line of its own, indented as its `if`",
            );
        }
        habit @ ("set" | "ask") if input.starts_with(char::is_alphabetic) => {
            input.reset(&start);
            return refuse(match habit {
                "set" => "write `name = value`",
                _ => "give a stage a `for`, or write `for a in …:` or `kind.rule()`",
            });
        }
        "after" if !is_name => {
            return Ok((Action::After(value(input)?, suite(input, indent)?), true));
        }
        "add" if !is_name && opt(keyword("to")).parse_next(input)?.is_some() => {
            let to = needed(name, "a plan or a schedule must follow `add to`").parse_next(input)?;
            let offset = opt(preceded(keyword("at"), value)).parse_next(input)?;
            return Ok((Action::Add { to, offset, block: suite(input, indent)? }, true));
        }
        verb @ ("create" | "hatch") if !is_name => return birth(input, indent, verb == "create"),
        "send" if !is_name => Action::Send {
            call: value(input)?,
            delay: opt(preceded(keyword("after"), value)).parse_next(input)?,
        },
        "assert"
            if !is_name
                && let Some((name, condition)) =
                    first.clone().zip(opt(expression).parse_next(input)?) =>
        {
            let message = opt(preceded(symbol(","), value)).parse_next(input)?;
            let arguments = Some([condition].into_iter().chain(message).collect());
            Action::Do(Expr::new(name.at, Node::Use(Use { owner: None, name, arguments })))
        }
        "let" => Action::Let(
            terminated(typed, needed(symbol("="), "`=` and a value are needed here"))
                .parse_next(input)?,
            value(input)?,
        ),
        "return" => Action::Return(opt(expression).parse_next(input)?),
        "break" => Action::Break,
        "continue" => Action::Continue,
        "pass" => Action::Pass,
        _ => {
            input.reset(&start);
            let target = needed(expression, "a statement is needed here").parse_next(input)?;
            match opt(assignment).parse_next(input)? {
                Some(operator) => Action::Assign(target, operator, value(input)?),
                None => Action::Do(target),
            }
        }
    };
    Ok((simple, false))
}

fn branches(input: &mut Input, indent: usize, starts_line: bool) -> Parsed<Action> {
    let mut branches = vec![(value(input)?, suite(input, indent)?)];
    let is_aligned = move |found: &Option<usize>| starts_line && *found == Some(indent);
    while opt((indentation.verify(is_aligned), keyword("elif"))).parse_next(input)?.is_some() {
        branches.push((value(input)?, suite(input, indent)?));
    }
    let has_else =
        opt((indentation.verify(is_aligned), keyword("else"))).parse_next(input)?.is_some();
    if has_else && input.starts_with("if ") {
        return refuse("write `elif` for `else if`");
    }
    Ok(Action::If(branches, if has_else { suite(input, indent)? } else { Vec::new() }))
}

fn birth(input: &mut Input, indent: usize, names_kind: bool) -> Parsed<(Action, bool)> {
    let mut count = opt(preceded(not(keyword("at")), expression)).parse_next(input)?;
    let mut kind = None;
    if names_kind {
        kind = opt(preceded(not(keyword("at")), name)).parse_next(input)?;
        kind = kind.or_else(|| match *count.take()?.node {
            Node::Use(Use { owner: None, name, arguments: None }) => Some(name),
            _ => None,
        });
        if kind.is_none() {
            return refuse("`create` needs a kind, as in `create 10 sheep`");
        }
    }
    let place = opt(preceded(keyword("at"), value)).parse_next(input)?;
    let has_block = input.starts_with(':');
    let block = if has_block { suite(input, indent)? } else { Vec::new() };
    Ok((Action::Birth(Birth { kind, count, place, block }), has_block))
}
