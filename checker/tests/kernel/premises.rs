//! Checks that no certificate reaches, because the replay asks for just the premises that a step
//! needs. The kernel does not rely on that.

use crate::script::read;
use statecert_core::op::Op;
use statecert_kernel::book;
use statecert_kernel::{Kernel, Rejection};

#[test]
fn no_step_concludes_without_its_premises() {
    let (mut terms, program) = read("(mod x 256) (R 0 1 (!R x 1 0 st)) (+ x 1)");
    let [modulus, read, sum] = [0, 1, 2].map(|goal| program.goals[goal].term);
    let book = book::read(&mut terms);
    let mut kernel = Kernel::new(&mut terms);
    let rule = |name| book.iter().find(|entry| entry.name() == name).unwrap();
    let (missing, idle) = (Err(Rejection::PremiseCount), kernel.reflexivity(sum));

    let pending = kernel.begin(rule("MOD-SMALL"), Some(modulus), &[]).unwrap();
    assert_eq!(kernel.finish(pending), missing);
    let mut pending = kernel.begin(rule("MOD-AS-FLOOR"), Some(modulus), &[]).unwrap();
    assert_eq!(kernel.discharge(&mut pending, idle), Err(Rejection::PremiseCount));
    let skipping = kernel.begin_skip(read, 0).unwrap();
    assert_eq!(kernel.finish_skip(skipping, &[]), missing);
    assert_eq!(kernel.congruence(modulus, 1, &[]), missing);
    assert_eq!(kernel.bound_sum(sum, Op::AtMost, &[]), missing);
    assert_eq!(kernel.bound_sum(sum, Op::WithinMask, &[idle]), missing);
    assert_eq!(kernel.cases(sum, idle, idle), Err(Rejection::Expected("an IF", sum)));
}
