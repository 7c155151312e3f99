//! `check DIR --claims`.

use super::{check, digit, fixture, with_claims};

#[test]
fn each_claim_needs_exactly_its_theorem() {
    let claims = [digit("plain", ""), digit("small", "assume = '(< key 9)'")];
    let folder = with_claims(&[&claims[0], &claims[1]]);
    check(&folder, &[]).exits(1).complains_of("claims.toml:2 has no certificate");
    folder.certify(&["claims.toml"]).exits(0);
    check(&folder, &[]).exits(0);
    let file = folder.read("claims.toml");

    for more in ["constant-time = true", "ensure = '(< result 58)'", "require = 'aligned'"] {
        folder.write("claims.toml", [more.as_bytes(), b"\n", &file].concat());
        check(&folder, &[]).exits(1).complains_of("not the claim asked for");
    }
    folder.write("claims.toml", file);

    let plain = folder.read("certs/plain.bin");
    folder.write("certs/plain.bin", folder.read("certs/small.bin"));
    let output = check(&folder, &[]).exits(1).complains_of("plain.bin: rejected").output;
    assert!(output.contains("Valid: 1 of 2 claims."), "{output}");
    folder.write("certs/plain.bin", fixture("golden/v1-paper.bin"));
    check(&folder, &[]).exits(1).complains_of("not about machine code");
    folder.write("certs/plain.bin", plain);

    folder.write("libtoken.so", fixture("claims/before/libtoken.so"));
    check(&folder, &[]).exits(1).complains_of("not libtoken.so");
}

#[test]
fn the_claims_that_expect_no_proof_are_counted() {
    let known = digit("known", "constant-time = true\nexpect = 'leak'");
    let folder = with_claims(&[&known, &digit("plain", "")]);
    folder.certify(&["claims.toml"]).exits(0);
    let outcome = check(&folder, &["--json"]).exits(0).complains_of("no proof is expected: 1 claim.");
    assert_eq!(outcome.json()["valid"], true);
    let output = check(&with_claims(&[&known]), &[]).exits(0).output;
    assert_eq!(output, "Valid: 0 of 0 claims. Unchecked, as no proof is expected: 1 claim.\n");
}
