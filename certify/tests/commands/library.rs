use statecert_certify::{Error, Simplifier, check};

#[test]
fn misuse_is_an_error() {
    let mut simplifier = Simplifier::new();
    let (x, state) = (simplifier.integer("x").unwrap(), simplifier.state("st").unwrap());
    let errors = [
        simplifier.state("x").err(),
        simplifier.integer("5").err(),
        simplifier.integer("a b").err(),
        simplifier.apply("frobnicate", &[x]).err(),
        simplifier.apply("+", &[x, state]).err(),
        simplifier.read(state, 4, x).err(),
        simplifier.assume(x).err(),
        simplifier.bound(state).err(),
        simplifier.certify(&[]).err(),
    ];
    assert!(errors.iter().all(|error| matches!(error, Some(Error::BadInput(_)))), "{errors:#?}");
}

#[test]
fn a_later_assumption_improves_a_result_and_the_certificate_states_it() -> Result<(), Error> {
    let mut simplifier = Simplifier::new();
    let (load, apart) = (simplifier.parse("(R p 1 (!R q 1 2 (!R p 1 7 st)))")?, simplifier.parse("(< p q)")?);
    let open = simplifier.simplify(load)?;
    assert_eq!(simplifier.as_application(open).unwrap().0, "R");
    simplifier.assume(apart)?;
    let resolved = simplifier.simplify(load)?;
    assert_eq!(simplifier.as_constant(resolved), Some(7));
    let other = simplifier.state("other")?;
    let theorems = check(&simplifier.certify(&[load, other])?).unwrap().to_string();
    assert!(theorems.contains("equals 7\n  assuming (< P Q)"), "{theorems}");
    Ok(())
}
