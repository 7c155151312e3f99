//! Decoding many instructions. The function that executes a word gets a lemma in which all its calls
//! are unfolded. An instance of that for one word folds to the instruction's effect in a single step.

use super::interface::{Interface, executes};
use super::summary::Summary;
use hashbrown::{HashMap, HashSet};
use statecert_core::op::{FunctionId, Op, Sort};
use statecert_core::term::{Term, Terms};
use statecert_simplifier::{Fact, Rewriter, rule};

/// A template costs about as much as it saves on so many instructions.
const WORTH_A_TEMPLATE: usize = 48;
/// The most terms that making a template may visit.
const MOST_UNFOLDED: usize = 20_000;

#[derive(Default)]
pub struct Templates {
    /// How many distinct instructions have been decoded, or are expected to be.
    pub instructions: usize,
    made: HashMap<FunctionId, Option<Template>>,
}

#[derive(Clone)]
struct Template {
    summary: Summary,
    /// The model's `decode`, which is evaluated and not unfolded. The summary then names its value.
    decode: Option<FunctionId>,
}

/// Whether `root` calls itself, or leads to a function that does.
fn is_recursive(terms: &Terms, root: FunctionId) -> bool {
    let mut seen = HashSet::<FunctionId>::from([root]);
    let mut pending = vec![root];
    while let Some(id) = pending.pop() {
        let body = terms.function(id).and_then(|function| function.body);
        for node in terms.subterms(body.as_slice()) {
            match terms.op(node) {
                Op::Call(callee) if callee == id => return true,
                Op::Call(callee) if seen.insert(callee) => pending.push(callee),
                _ => {}
            }
        }
    }
    false
}

pub struct Decoder<'a> {
    pub rewriter: &'a mut Rewriter,
    pub templates: &'a mut Templates,
}

impl AsMut<Rewriter> for Decoder<'_> {
    fn as_mut(&mut self) -> &mut Rewriter {
        self.rewriter
    }
}

impl Decoder<'_> {
    /// What a call of `execute` on a known word equals, with its decoding done.
    pub(super) fn by_template(&mut self, call: Term) -> Option<Fact> {
        let terms = &self.rewriter.terms;
        let (Op::Call(id), &[word, _]) = (terms.op(call), terms.args(call)) else { return None };
        if self.templates.instructions < WORTH_A_TEMPLATE
            || !self.rewriter.is_constant(word)
            || !executes(terms, id)
        {
            return None;
        }
        if !self.templates.made.contains_key(&id) {
            let template = self.make_template(id);
            self.templates.made.insert(id, template);
        }
        let template = self.templates.made[&id].clone()?;
        let Some(decode) = template.decode else {
            return template.summary.apply(self.rewriter, call, |_, effect| Fact::same(effect));
        };
        let decoded = self.rewriter.build(Op::Call(decode), &[word]);
        let long = self.rewriter.evaluate(decoded).ok()?.right;
        let guard = self.naming(decode, word, long);
        let holds = self.rewriter.evaluate(guard).ok()?;
        self.rewriter.remember(holds);
        template.summary.apply_naming(self.rewriter, call, guard)
    }

    /// That `word` decodes to `long`, and `long` to itself.
    fn naming(&mut self, decode: FunctionId, word: Term, long: Term) -> Term {
        let [once, again] = [word, long].map(|short| {
            let decoded = self.rewriter.build(Op::Call(decode), &[short]);
            self.rewriter.build(Op::Equal, &[decoded, long])
        });
        self.rewriter.build(Op::If, &[once, again, Term::NIL])
    }

    fn make_template(&mut self, id: FunctionId) -> Option<Template> {
        if is_recursive(&self.rewriter.terms, id) {
            return None;
        }
        let decode = Interface::of(&self.rewriter.terms, id).decode;
        let parameters = self.rewriter.terms.function(id)?.parameters.clone();
        let call = self.rewriter.build(Op::Call(id), &parameters);
        let word = parameters[0];
        let mut unfolding = Unfolding { decode, done: HashMap::new(), of_word: HashSet::from([word]) };
        let Some(decoder) = decode else {
            let summary = Summary::prove(self, |decoder, _| decoder.unfold_all(call, &mut unfolding))?;
            return Some(Template { summary, decode });
        };
        let name = format!("LONG-{}", self.rewriter.terms.name(word)?);
        let long = self.rewriter.terms.variable(&name, Sort::Integer);
        let guard = self.naming(decoder, word, long);
        let assumed = self.rewriter.proofs.assume(guard, 1);
        for part in [rule!("test-must-hold"), rule!("first-branch-known")] {
            let equation = self.rewriter.infer(part, &[], &[assumed])?;
            let named = self.rewriter.infer(rule!("equal-known"), &[], &[equation])?;
            unfolding.done.insert(named.left, named);
        }
        unfolding.of_word.insert(long);
        let unfolded = self.unfold_all(call, &mut unfolding)?;
        Some(Template { summary: Summary::naming(self.rewriter, guard, unfolded), decode })
    }

    /// `root` with its calls unfolded, from the innermost.
    fn unfold_all(&mut self, root: Term, unfolding: &mut Unfolding) -> Option<Fact> {
        // A term that is `None` has yet to have its arguments replaced. Else it waits for the right side.
        let mut pending: Vec<(Term, Option<Fact>)> = vec![(root, None)];
        while let Some(&(term, first)) = pending.last() {
            let waits_for = |&term: &Term| !unfolding.done.contains_key(&term);
            let needed = first
                .as_ref()
                .map_or(self.rewriter.terms.args(term), |first| std::slice::from_ref(&first.right));
            if let Some(&missing) = needed.iter().find(|&needed| waits_for(needed)) {
                pending.push((missing, None));
                continue;
            }
            pending.pop();
            if unfolding.done.len() >= MOST_UNFOLDED {
                return None;
            }
            let mut fact = match first {
                Some(first) => self.rewriter.proofs.chain(first, unfolding.done[&first.right]),
                None => self.rewriter.replace_arguments(term, &unfolding.done),
            };
            if first.is_none() && fact.right != term && unfolding.done.contains_key(&fact.right) {
                fact = self.rewriter.proofs.chain(fact, unfolding.done[&fact.right]);
            } else if first.is_none() && unfolding.opens(&self.rewriter.terms, fact.right) {
                let body = self.rewriter.unfold(fact.right)?;
                // The call with its arguments replaced is kept too, as other terms may come to it.
                pending.extend(fact.progress().map(|fact| (term, Some(fact))));
                pending.push((fact.right, Some(body)));
                continue;
            }
            unfolding.note(&self.rewriter.terms, fact);
        }
        unfolding.done.get(&root).copied()
    }
}

struct Unfolding {
    decode: Option<FunctionId>,
    done: HashMap<Term, Fact>,
    /// The results that become constants once the word is one.
    of_word: HashSet<Term>,
}

impl Unfolding {
    /// As in decoding without a template, a test such as "this address may be read" stays folded.
    fn opens(&self, terms: &Terms, term: Term) -> bool {
        let (Op::Call(id), args) = (terms.op(term), terms.args(term)) else { return false };
        let is_test = terms.sort(term) == Sort::Boolean
            && args.iter().all(|&arg| terms.sort(arg) != Sort::State)
            && args.first().is_some_and(|first| !self.of_word.contains(first));
        !is_test && self.decode != Some(id)
    }

    fn note(&mut self, terms: &Terms, fact: Fact) {
        let args = terms.args(fact.right);
        if terms.op(fact.right) != Op::Variable && args.iter().all(|arg| self.of_word.contains(arg)) {
            self.of_word.insert(fact.right);
        }
        self.done.insert(fact.left, fact);
        self.done.entry(fact.right).or_insert(Fact::same(fact.right));
    }
}
