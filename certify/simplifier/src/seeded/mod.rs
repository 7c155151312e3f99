//! Faults for the simplifier to have on purpose, which show that `check` and the audit find faults.
//! They are listed in `faults.lisp`, and the variable `STATECERT_FAULT` chooses one.

use crate::Rewriter;
use crate::proof::Fact;
use crate::proof::rules::Rule;
use statecert_core::atom::NoValue;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::program::read_theorems;
use statecert_core::read::syntax::Syntax;
use statecert_core::term::{Term, Terms};
use statecert_kernel::rule;
use std::rc::Rc;
use std::sync::LazyLock;

struct Fault {
    name: String,
    /// A rule of the book, and the false theorem that the simplifier takes for it.
    rule: Option<(Rule, String)>,
    /// For a theorem that is tried before all else: the operator of its left side.
    hasty: Option<String>,
}

static FAULT: LazyLock<Option<Fault>> = LazyLock::new(|| {
    let name = std::env::var("STATECERT_FAULT").ok()?;
    let syntax = Syntax::parse(include_str!("faults.lisp")).expect("the list is well formed");
    let word = |form| syntax.canonical(form).to_lowercase();
    let form = syntax
        .top_level()
        .find(|&form| word(syntax.arguments(form)[0]) == name)
        .expect("no fault has this name");
    let (kind, parts) = (syntax.head(form), syntax.arguments(form));
    let rule = (kind != Some("IN-CODE"))
        .then(|| (Rule::named(&word(parts[1])), format!("(defthm wrong {})", word(parts[2]))));
    let hasty = (kind == Some("HASTY")).then(|| {
        let conclusion = syntax.arguments(parts[2])[1];
        syntax.head(syntax.arguments(conclusion)[0]).unwrap_or_default().to_owned()
    });
    Some(Fault { name, rule, hasty })
});

pub fn is_on(name: &str) -> bool {
    FAULT.as_ref().is_some_and(|fault| fault.name == name)
}

/// The simplifier's idea of a rule, which the book gives as `right`.
pub fn miswritten(terms: &mut Terms, cited: Rule, right: &Rc<rule::Rule>) -> Rc<rule::Rule> {
    match FAULT.as_ref().and_then(|fault| fault.rule.as_ref()) {
        Some((rule, text)) if *rule == cited => {
            let wrong = read_theorems(terms, text).expect("the theorem is well formed").remove(0);
            rule::Rule::implication(terms, &wrong.hypotheses, wrong.conclusion)
        }
        _ => Rc::clone(right),
    }
}

impl Rewriter {
    pub(crate) fn rewrite_hastily(&mut self, term: Term) -> Option<Fact> {
        let Fault { rule: Some((rule, _)), hasty: Some(operator), .. } = FAULT.as_ref()? else { return None };
        (self.terms.op(term).signature()?.0 == operator).then(|| self.apply(*rule, term)?.progress())?
    }

    /// Folds constants as if each were an unsigned 64-bit word.
    pub(crate) fn build_in_words(&mut self, op: Op, args: &[Term]) -> Result<Term, NoValue> {
        let mut args = args.to_vec();
        if args.iter().all(|&arg| self.is_constant(arg))
            && let Some(first) = self.int(args[0])
        {
            args[0] = self.terms.int(first.floor_mod(&Int::power_of_two(64)).1);
        }
        rule::build(&mut self.terms, op, &args)
    }
}
