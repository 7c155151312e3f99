//! The functions of a model that the walk knows by name. Any may be missing, and none is trusted: a wrong
//! one costs time. They have the prefix of the step function, as `this.fetch` goes with `this.step`.
//!
//! | Function | Meaning |
//! |---|---|
//! | `(fetch st)` | The word: an integer that holds the whole instruction at the counter |
//! | `(execute word st)` | Its effect. A monitor's own is named `checked-execute`, or the like. |
//! | `(call-length word)` | For a call, the distance to its return address; for any other instruction, 0 |
//! | `(decode word)` | The word in the form that the other functions take apart, as for a compressed one |

use statecert_core::op::{FunctionId, Op, Sort};
use statecert_core::term::Terms;

#[derive(Clone, Copy)]
pub struct Interface {
    pub fetch: Option<FunctionId>,
    pub call_length: Option<FunctionId>,
    pub decode: Option<FunctionId>,
}

impl Interface {
    /// That of the model which `member` belongs to.
    pub fn of(terms: &Terms, member: FunctionId) -> Interface {
        let name = terms.function(member).map_or("", |function| &function.name);
        let prefix = &name[..name.rfind('.').map_or(0, |dot| dot + 1)];
        let find = |name: &str, parameter: Sort| {
            let mut functions = terms.functions().iter();
            let index = functions.position(|function| function.name.strip_prefix(prefix) == Some(name))?;
            let id = FunctionId::at(index);
            has_sorts(terms, id, &[parameter], Sort::Integer).then_some(id)
        };
        Interface {
            fetch: find("FETCH", Sort::State),
            call_length: find("CALL-LENGTH", Sort::Integer),
            decode: find("DECODE", Sort::Integer).map(|decode| original(terms, decode)),
        }
    }
}

/// Whether this is a model's `execute`, or a monitor's.
pub fn executes(terms: &Terms, id: FunctionId) -> bool {
    terms.function(id).is_some_and(|function| function.name.ends_with("EXECUTE"))
        && has_sorts(terms, id, &[Sort::Integer, Sort::State], Sort::State)
}

fn has_sorts(terms: &Terms, id: FunctionId, parameters: &[Sort], result: Sort) -> bool {
    terms.function(id).is_some_and(|function| {
        let sorts = function.parameters.iter().map(|&parameter| terms.sort(parameter));
        function.result == result && sorts.eq(parameters.iter().copied())
    })
}

/// A model whose text is frozen gets a name of the interface as another name for one of its own functions.
fn original(terms: &Terms, id: FunctionId) -> FunctionId {
    if let Some(function) = terms.function(id)
        && let Some(body) = function.body
        && let Op::Call(callee) = terms.op(body)
        && terms.args(body) == function.parameters
    {
        return callee;
    }
    id
}
