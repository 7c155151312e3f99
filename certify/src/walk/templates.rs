//! Decoding many instructions. The function that executes a word gets a lemma in which all its calls
//! are unfolded. An instance of that for one word folds to the instruction's effect in a single step.

use super::summary::Summary;
use hashbrown::{HashMap, HashSet};
use statecert_core::op::{FunctionId, Op, Sort};
use statecert_core::term::{Term, Terms};
use statecert_simplifier::{Fact, Rewriter, rule};

/// A template costs about as much as it saves on so many instructions.
const WORTH_A_TEMPLATE: usize = 48;
/// A function of the word that several others call is evaluated apart, if it unfolds to this many nodes.
const LARGE_FUNCTION: usize = 1000;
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
    /// It gives the word in its long form, as for a compressed instruction. The lemma is then about
    /// `(IF test call call)`, where the test gives that form a name.
    expander: Option<FunctionId>,
}

/// The place of a call's only integer argument, if it also has a state.
fn word_position(terms: &Terms, call: Term) -> Option<usize> {
    let of_sort = |sort| (0..).zip(terms.args(call)).filter(move |&(_, &arg)| terms.sort(arg) == sort);
    of_sort(Sort::State).next()?;
    let mut integers = of_sort(Sort::Integer);
    integers.next().filter(|_| integers.next().is_none()).map(|(position, _)| position)
}

/// What is known of the functions that one calls, directly or not.
#[derive(Default)]
struct Callees {
    recursive: HashSet<FunctionId>,
    expander: Option<FunctionId>,
}

impl Callees {
    fn of(terms: &Terms, root: FunctionId) -> Option<Callees> {
        let (mut callees, mut callers) = (Callees::default(), vec![0; root.index() + 1]);
        // For each function that is reached, from the last: its own size, and its calls.
        let mut bodies = Vec::new();
        for id in (0..=root.index()).rev().map(FunctionId::at) {
            if id == root || callers[id.index()] > 0 {
                let nodes = terms.subterms(&[terms.function(id)?.body?]);
                let callee = |&node: &Term| if let Op::Call(id) = terms.op(node) { Some(id) } else { None };
                let calls: Vec<FunctionId> = nodes.iter().filter_map(callee).collect();
                calls.iter().collect::<HashSet<_>>().into_iter().for_each(|id| callers[id.index()] += 1);
                bodies.push((id, nodes.len(), calls));
            }
        }
        let mut sizes = vec![0; callers.len()];
        for (id, own, calls) in bodies.into_iter().rev() {
            let (function, is_integer) =
                (terms.function(id)?, |&term: &Term| terms.sort(term) == Sort::Integer);
            sizes[id.index()] = calls.iter().fold(own, |size, id| size.saturating_add(sizes[id.index()]));
            if calls.iter().any(|callee| *callee == id || callees.recursive.contains(callee)) {
                callees.recursive.insert(id);
            } else if sizes[id.index()] >= LARGE_FUNCTION
                && callers[id.index()] > 1
                && function.result == Sort::Integer
                && matches!(&function.parameters[..], [only] if is_integer(only))
            {
                callees.expander.get_or_insert(id);
            }
        }
        Some(callees)
    }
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
    /// What a call on an instruction word and a state equals, with its decoding done.
    pub(super) fn by_template(&mut self, call: Term) -> Option<Fact> {
        let Op::Call(id) = self.rewriter.terms.op(call) else { return None };
        (self.templates.instructions >= WORTH_A_TEMPLATE).then_some(())?;
        (self.rewriter.terms.sort(call) == Sort::State).then_some(())?;
        let position = word_position(&self.rewriter.terms, call)?;
        let word =
            Some(self.rewriter.terms.args(call)[position]).filter(|&word| self.rewriter.is_constant(word))?;
        if !self.templates.made.contains_key(&id) {
            let template = self.make_template(id, position);
            self.templates.made.insert(id, template);
        }
        let template = self.templates.made[&id].clone()?;
        let Some(expander) = template.expander else {
            return template.summary.apply(self.rewriter, call, |_, effect| Fact::same(effect));
        };
        let expanded = self.rewriter.build(Op::Call(expander), &[word]);
        let long = self.rewriter.evaluate(expanded).ok()?.right;
        let guard = self.naming(expander, word, long);
        let holds = self.rewriter.evaluate(guard).ok()?;
        self.rewriter.remember(holds);
        template.summary.apply_naming(self.rewriter, call, guard)
    }

    /// That `word` expands to `long`, and `long` to itself.
    fn naming(&mut self, expander: FunctionId, word: Term, long: Term) -> Term {
        let [once, again] = [word, long].map(|short| {
            let expanded = self.rewriter.build(Op::Call(expander), &[short]);
            self.rewriter.build(Op::Equal, &[expanded, long])
        });
        self.rewriter.build(Op::If, &[once, again, Term::NIL])
    }

    fn make_template(&mut self, id: FunctionId, position: usize) -> Option<Template> {
        let (parameters, callees) =
            (self.rewriter.terms.function(id)?.parameters.clone(), Callees::of(&self.rewriter.terms, id)?);
        (!callees.recursive.contains(&id)).then_some(())?;
        let (call, word) = (self.rewriter.build(Op::Call(id), &parameters), parameters[position]);
        let mut unfolding = Unfolding { callees, done: HashMap::new(), of_word: HashSet::from([word]) };
        let expander = unfolding.callees.expander;
        let Some(decoder) = expander else {
            let summary = Summary::prove(self, |decoder, _| decoder.unfold_all(call, &mut unfolding))?;
            return Some(Template { summary, expander });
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
        Some(Template { summary: Summary::naming(self.rewriter, guard, unfolded), expander })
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
            (unfolding.done.len() < MOST_UNFOLDED).then_some(())?;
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
    callees: Callees,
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
        !is_test && self.callees.expander != Some(id) && !self.callees.recursive.contains(&id)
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
