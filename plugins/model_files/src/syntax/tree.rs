//! Rules as they are written. Each chunk knows the byte at which it starts.

#[derive(Clone, Debug)]
pub(crate) struct Word {
    pub(crate) at: usize,
    pub(crate) text: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub(crate) at: usize,
    /// The longest way from here to a leaf.
    pub(crate) height: usize,
    pub(crate) node: Box<Node>,
}

#[derive(Clone, Debug)]
pub(crate) enum Node {
    Number(f64),
    Text(String),
    /// `name`, `owner.name`, `name(arguments)` or `owner.name(arguments)`.
    Use(Use),
    Not(Expr),
    Negated(Expr),
    Binary(Operator, Expr, Expr),
    Choice {
        condition: Expr,
        then: Expr,
        otherwise: Expr,
    },
    /// `value for name in source if filter`.
    Each {
        value: Expr,
        over: Over,
    },
    List(Vec<Expr>),
    /// An `Each` in square brackets.
    Collected(Expr),
    /// Keys with their values.
    Map(Vec<[Expr; 2]>),
    MapOf {
        key: Expr,
        value: Expr,
        over: Over,
    },
    Index(Expr, Expr),
    Slice {
        of: Expr,
        from: Option<Expr>,
        to: Option<Expr>,
    },
    /// `strategies[i](arguments)`.
    Invoke(Expr, Vec<Expr>),
    Formatted(Vec<Segment>),
}

/// A part of a text with values in it, and the decimals to show of it.
#[derive(Clone, Debug)]
pub(crate) struct Segment {
    pub(crate) value: Expr,
    pub(crate) digits: Option<usize>,
}

/// `number`, `map[text, list[cell]]` or `rule(players) -> bool`.
#[derive(Clone, Debug)]
pub(crate) struct TypeName {
    pub(crate) name: Word,
    /// What stands in its brackets, if it has any.
    pub(crate) inner: Option<Vec<TypeName>>,
    pub(crate) result: Option<Box<TypeName>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Use {
    pub(crate) owner: Option<Expr>,
    pub(crate) name: Word,
    pub(crate) arguments: Option<Vec<Expr>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Over {
    pub(crate) name: Word,
    pub(crate) source: Expr,
    pub(crate) filter: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operator {
    Or,
    And,
    In,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Plus,
    Minus,
    Times,
    Divided,
    Floored,
    Remainder,
    Power,
}

pub(crate) type Block = Vec<Statement>;

#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub(crate) at: usize,
    pub(crate) action: Action,
}

#[derive(Clone, Debug)]
pub(crate) enum Action {
    Let(Typed, Expr),
    Assign(Expr, Option<Operator>, Expr),
    Do(Expr),
    If(Vec<(Expr, Block)>, Block),
    For(Over, Block),
    While(Expr, Block),
    Break,
    Continue,
    Pass,
    Return(Option<Expr>),
    Birth(Birth),
    Send { call: Expr, delay: Option<Expr> },
    After(Expr, Block),
    Add { to: Word, offset: Option<Expr>, block: Block },
}

#[derive(Clone, Debug)]
pub(crate) struct Birth {
    /// `None` to hatch a copy.
    pub(crate) kind: Option<Word>,
    pub(crate) count: Option<Expr>,
    pub(crate) place: Option<Expr>,
    pub(crate) block: Block,
}

/// `name` or `name: type`.
#[derive(Clone, Debug)]
pub(crate) struct Typed {
    pub(crate) name: Word,
    pub(crate) ty: Option<TypeName>,
}

#[derive(Clone, Debug)]
pub(crate) struct Signature {
    pub(crate) name: Word,
    pub(crate) arguments: Vec<Typed>,
    pub(crate) result: Option<TypeName>,
}

impl Expr {
    pub(crate) fn new(at: usize, node: Node) -> Self {
        let inner: Vec<&Self> = match &node {
            Node::Number(_) | Node::Text(_) => Vec::new(),
            Node::Use(used) => used.owner.iter().chain(used.arguments.iter().flatten()).collect(),
            Node::Not(only) | Node::Negated(only) | Node::Collected(only) => vec![only],
            Node::List(items) => items.iter().collect(),
            Node::Map(entries) => entries.iter().flatten().collect(),
            Node::MapOf { key, value, over } => {
                [key, value, &over.source].into_iter().chain(&over.filter).collect()
            }
            Node::Index(of, index) => vec![of, index],
            Node::Slice { of, from, to } => [of].into_iter().chain(from).chain(to).collect(),
            Node::Invoke(rule, arguments) => [rule].into_iter().chain(arguments).collect(),
            Node::Formatted(segments) => segments.iter().map(|segment| &segment.value).collect(),
            Node::Binary(_, left, right) => vec![left, right],
            Node::Choice { condition, then, otherwise } => vec![condition, then, otherwise],
            Node::Each { value, over } => {
                [value, &over.source].into_iter().chain(&over.filter).collect()
            }
        };
        let height = 1 + inner.iter().map(|inner| inner.height).max().unwrap_or(0);
        Self { at, height, node: Box::new(node) }
    }

    pub(crate) fn named(at: usize, name: &str) -> Self {
        Self::new(
            at,
            Node::Use(Use {
                owner: None,
                name: Word { at, text: name.to_owned() },
                arguments: None,
            }),
        )
    }

    /// Whether it is `none`, `[]` or `{}`, whose types follow from where they stand.
    pub(crate) fn is_blank(&self) -> bool {
        match &*self.node {
            Node::List(items) => items.is_empty(),
            Node::Map(entries) => entries.is_empty(),
            _ => self.as_name().is_some_and(|name| name.text == "none"),
        }
    }

    /// The name that it is, if it is no more.
    pub(crate) fn as_name(&self) -> Option<&Word> {
        match &*self.node {
            Node::Use(Use { owner: None, name, arguments: None }) => Some(name),
            _ => None,
        }
    }
}
