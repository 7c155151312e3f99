//! Generated programs as S-expressions, and the smaller ones that a failure is shrunk to.
//! The grammar bounds their depth, so the functions here may recurse.

use quickcheck::{Arbitrary, Gen};
use statecert_core::int::Int;
use statecert_core::read::syntax::{Form, Syntax};
use std::fmt;
use std::rc::Rc;

#[derive(Clone, PartialEq)]
pub enum Tree {
    Number(Int),
    Word(Rc<str>),
    List(Vec<Tree>),
}

impl Tree {
    pub fn word(text: &str) -> Tree {
        Tree::Word(text.into())
    }

    pub fn call<const N: usize>(head: &str, arguments: [Tree; N]) -> Tree {
        Tree::List([Tree::word(head)].into_iter().chain(arguments).collect())
    }

    /// The forms of a text of our own.
    pub fn read(text: &str) -> Vec<Tree> {
        fn tree(syntax: &Syntax<'_>, form: Form) -> Tree {
            match syntax.number(form) {
                Some(number) => Tree::Number(number.clone()),
                None if syntax.is_list(form) => {
                    Tree::List(syntax.items(form).map(|item| tree(syntax, item)).collect())
                }
                None => Tree::word(&syntax.canonical(form).to_lowercase()),
            }
        }
        let syntax = Syntax::parse(text).expect("our own text is well formed");
        syntax.top_level().map(|form| tree(&syntax, form)).collect()
    }

    pub fn items(&self) -> &[Tree] {
        if let Tree::List(items) = self { items } else { &[] }
    }

    /// A word, or the word that starts a list; else nothing.
    pub fn name(&self) -> &str {
        if let Tree::Word(word) = self.items().first().unwrap_or(self) { word } else { "" }
    }

    /// The tree with each copy of `old` replaced.
    pub fn replace(&self, old: &Tree, new: &Tree) -> Tree {
        match self {
            _ if self == old => new.clone(),
            Tree::List(items) => Tree::List(items.iter().map(|item| item.replace(old, new)).collect()),
            _ => self.clone(),
        }
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Tree::Number(number) => write!(out, "{number}"),
            Tree::Word(word) => out.write_str(word),
            Tree::List(items) => {
                out.write_str("(")?;
                for (index, item) in items.iter().enumerate() {
                    out.write_str(if index == 0 { "" } else { " " })?;
                    item.fmt(out)?;
                }
                out.write_str(")")
            }
        }
    }
}

impl Arbitrary for Tree {
    /// Programs come from the grammar and a seed; quickcheck only shrinks them.
    fn arbitrary(source: &mut Gen) -> Tree {
        Tree::Number(i64::arbitrary(source).into())
    }

    /// A call becomes one of its arguments or a variable, or has one argument shrunk. Many of these are
    /// ill-sorted, and the reader refuses those.
    fn shrink(&self) -> Box<dyn Iterator<Item = Tree>> {
        match self {
            Tree::Word(_) => quickcheck::empty_shrinker(),
            Tree::Number(number) => {
                let smaller = number.to::<i128>().into_iter().flat_map(|number| number.shrink().take(8));
                Box::new(smaller.map(|number| Tree::Number(number.into())))
            }
            Tree::List(items) => {
                let whole: Vec<Tree> =
                    items.iter().skip(1).cloned().chain(["x", "st"].map(Tree::word)).collect();
                let items = Rc::new(items.clone());
                let within = (1..items.len()).flat_map(move |position| {
                    let items = Rc::clone(&items);
                    items[position].shrink().map(move |smaller| {
                        let mut items = Vec::clone(&items);
                        items[position] = smaller;
                        Tree::List(items)
                    })
                });
                Box::new(whole.into_iter().chain(within))
            }
        }
    }
}
