//! ACL2's macros that are no templates, each as a simpler form.

use super::forms::{Sexpr, Sexprs};

/// `None` if `name` is none of them, or if this call is not understood.
pub fn expand(forms: &mut Sexprs, form: Sexpr, name: &str, arguments: &[Sexpr]) -> Option<Sexpr> {
    match (name, arguments) {
        ("AND", []) => Some(forms.new_symbol("T", form)),
        ("OR", []) => Some(forms.new_symbol("NIL", form)),
        ("AND", [front @ .., last]) => {
            let nil = forms.new_symbol("NIL", form);
            Some(front.iter().rfold(*last, |rest, &next| forms.new_call("IF", &[next, rest, nil], form)))
        }
        ("OR", [front @ .., last]) => {
            Some(front.iter().rfold(*last, |rest, &next| forms.new_call("EITHER", &[next, rest], form)))
        }
        ("-", &[x, y]) => {
            let negation = forms.new_call("-", &[y], form);
            Some(forms.new_call("+", &[x, negation], form))
        }
        ("/", &[x, y]) => {
            let reciprocal = forms.new_call("/", &[y], form);
            Some(forms.new_call("*", &[x, reciprocal], form))
        }
        ("MBE", &[key, logic, _, _] | &[_, _, key, logic]) if forms.symbol(key) == Some(":LOGIC") => {
            Some(logic)
        }
        ("COND", _) => cond(forms, form, arguments),
        ("CASE", [subject, clauses @ ..]) => case(forms, form, *subject, clauses),
        ("B*", [binders, .., body]) => b_star(forms, form, &forms.items(*binders), *body),
        _ => None,
    }
}

fn cond(forms: &mut Sexprs, form: Sexpr, clauses: &[Sexpr]) -> Option<Sexpr> {
    let nil = forms.new_symbol("NIL", form);
    clauses.iter().try_rfold(nil, |rest, &clause| match *forms.items(clause) {
        [test, value] => Some(forms.new_call("IF", &[test, value, rest], clause)),
        [test] => Some(forms.new_call("EITHER", &[test, rest], clause)),
        _ => None,
    })
}

fn case(forms: &mut Sexprs, form: Sexpr, subject: Sexpr, clauses: &[Sexpr]) -> Option<Sexpr> {
    let nil = forms.new_symbol("NIL", form);
    clauses.iter().try_rfold(nil, |rest, &clause| {
        let [keys, value] = *forms.items(clause) else { return None };
        let keys = match forms.symbol(keys) {
            Some("T" | "OTHERWISE") => return Some(value),
            Some("NIL") => return Some(rest),
            _ if forms.items(keys).is_empty() => vec![keys],
            _ => forms.items(keys).to_vec(),
        };
        let mut tests = Vec::new();
        for key in keys {
            let key = forms.new_call("QUOTE", &[key], key);
            tests.push(forms.new_call("EQUAL", &[subject, key], clause));
        }
        let test = forms.new_call("OR", &tests, clause);
        Some(forms.new_call("IF", &[test, value, rest], clause))
    })
}

/// Plain bindings, and early exits.
fn b_star(forms: &mut Sexprs, form: Sexpr, binders: &[Sexpr], body: Sexpr) -> Option<Sexpr> {
    binders.iter().try_rfold(body, |rest, &binder| {
        let [pattern, .., value] = *forms.items(binder) else { return None };
        if let Some(test) = forms.marked("WHEN", pattern).or(forms.marked("IF", pattern)) {
            return Some(forms.new_call("IF", &[test, value, rest], binder));
        }
        if let Some(test) = forms.marked("UNLESS", pattern) {
            return Some(forms.new_call("IF", &[test, rest, value], binder));
        }
        let name = forms.symbol(pattern)?;
        if matches!(name, "-" | "&") || name.starts_with("?!") {
            return Some(rest);
        }
        let name = name.trim_start_matches('?').to_owned();
        let name = forms.new_symbol(&name, pattern);
        let binding = forms.new_list(&[name, value], binder);
        let bindings = forms.new_list(&[binding], binder);
        Some(forms.new_call("LET", &[bindings, rest], form))
    })
}
