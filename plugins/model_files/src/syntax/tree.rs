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
    pub(crate) ty: Option<Word>,
}

#[derive(Clone, Debug)]
pub(crate) struct Signature {
    pub(crate) name: Word,
    pub(crate) arguments: Vec<Typed>,
    pub(crate) result: Option<Word>,
}

impl Expr {
    pub(crate) fn new(at: usize, node: Node) -> Self {
        let inner: Vec<&Self> = match &node {
            Node::Number(_) | Node::Text(_) => Vec::new(),
            Node::Use(used) => used.owner.iter().chain(used.arguments.iter().flatten()).collect(),
            Node::Not(only) | Node::Negated(only) => vec![only],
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

    /// The name that it is, if it is no more.
    pub(crate) fn as_name(&self) -> Option<&Word> {
        match &*self.node {
            Node::Use(Use { owner: None, name, arguments: None }) => Some(name),
            _ => None,
        }
    }
}
