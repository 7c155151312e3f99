//! Terms whose variables have no sorts yet. A `Term` cannot be made until they have, and the last
//! form of a file may be the one that tells. Each node comes after its arguments.

use crate::op::Op;
use crate::read::syntax::{Form, WordId};
use crate::term::Term;
use hashbrown::HashMap;

/// What is asked of a term by a place that is not a primitive's argument.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Integer,
    /// A side of `=`: an integer, or a status that may be one.
    Compared,
    /// Whether it is other than `NIL`.
    Test,
    /// The last argument of `AND` or `OR`: fit for a test, but it keeps its value.
    Last,
    /// The value of an argument of `OR`, given that it is not `NIL`.
    Chosen,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Known(Term),
    Variable,
    Apply(Op),
    As(Role),
    /// The `NIL` of a `COND` or `CASE` in which no clause applies.
    NoDefault,
}

/// A node, and the place that refers to it: one of many, if it is a variable or bound by `LET`.
#[derive(Clone, Copy)]
pub struct Use {
    node: u32,
    pub form: Form,
}

impl Use {
    pub fn index(self) -> usize {
        self.node as usize
    }

    pub fn at(self, form: Form) -> Use {
        Use { form, ..self }
    }
}

pub struct Node {
    pub kind: Kind,
    pub form: Form,
    arguments: std::ops::Range<u32>,
}

/// Where terms stand, which decides what a name that is not bound means.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Setting {
    /// A variable, whose sort is inferred.
    #[default]
    Goal,
    /// An error.
    Definition,
    /// A variable of any sort.
    Rule,
}

#[derive(Default)]
pub struct Draft {
    pub setting: Setting,
    pub nodes: Vec<Node>,
    arguments: Vec<Use>,
    /// What words stand for: the variables, the constants met so far, and what `LET` has bound.
    pub names: HashMap<WordId, Use>,
}

impl Draft {
    pub fn new(setting: Setting) -> Self {
        Draft::with_room(setting, 128)
    }

    /// With room for a text of about so many forms.
    pub fn with_room(setting: Setting, forms: usize) -> Self {
        let (nodes, arguments) = (Vec::with_capacity(forms / 3), Vec::with_capacity(2 * forms / 3));
        Draft { setting, nodes, arguments, names: HashMap::with_capacity((forms / 10).min(1 << 16)) }
    }

    #[inline]
    pub fn add(&mut self, kind: Kind, arguments: &[Use], form: Form) -> Use {
        let start = self.arguments.len() as u32;
        arguments.iter().for_each(|&argument| self.arguments.push(argument));
        self.nodes.push(Node { kind, form, arguments: start..self.arguments.len() as u32 });
        Use { node: self.nodes.len() as u32 - 1, form }
    }

    #[inline]
    pub fn arguments(&self, node: &Node) -> &[Use] {
        &self.arguments[node.arguments.start as usize..node.arguments.end as usize]
    }

    pub fn kind(&self, term: Use) -> Kind {
        self.nodes[term.index()].kind
    }
}
