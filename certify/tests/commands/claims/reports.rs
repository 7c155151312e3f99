//! JSON, JUnit, SARIF and the page.

use super::{digit, fixture, guide, with_claims};
use crate::harness::Folder;
use serde_json::{Value, json};

const MARKUP: &str = "<img src=x>&\"]]>";

/// A fault, a leak, an expected leak, a mismatch, an error and a proof, with all three reports.
fn reported() -> (Folder, Value) {
    let folder = guide("before");
    let more = [
        digit(MARKUP, "ensure = '(let ((</pre><script> 58)) (< result </pre><script>))'"),
        "name = 'bad'\ncall = \"<b>\\u0001\"".into(),
        digit("plain", "assume = '(< key 9)'"),
    ];
    let more: String = more.iter().map(|claim| format!("[[claim]]\n{claim}\n")).collect();
    folder.write("claims.toml", [folder.read("claims.toml"), more.into()].concat());
    let flags =
        ["claims.toml", "--json", "--junit", "out/j.xml", "--sarif", "s.sarif", "--html", "page.html"];
    let report = folder.certify(&flags).exits(1).json();
    (folder, report)
}

fn text(folder: &Folder, name: &str) -> String {
    String::from_utf8(folder.read(name)).unwrap()
}

fn line_of(wanted: &str) -> usize {
    let source = String::from_utf8(fixture("claims/before/token.c")).unwrap();
    source.lines().position(|line| line.contains(wanted)).unwrap() + 1
}

#[test]
fn the_reports_agree_with_the_source_and_with_each_other() {
    let (folder, report) = reported();
    for claim in &report["claims"].as_array().unwrap()[..3] {
        let steps = claim["instructions"].as_array().unwrap();
        let last = steps.last().unwrap();
        let instruction =
            format!("the {} at {}", last["mnemonic"].as_str().unwrap(), last["place"].as_str().unwrap());
        assert!(claim["reason"].as_str().unwrap().contains(&instruction), "{claim}");
        assert_eq!(steps.len() as u64, last["step"].as_u64().unwrap().min(24));
    }

    let sarif: Value = serde_json::from_slice(&folder.read("s.sarif")).unwrap();
    let results = sarif["runs"][0]["results"].as_array().unwrap().iter().map(|result| {
        let place = &result["locations"][0]["physicalLocation"];
        json!([
            result["ruleId"],
            result["level"],
            place["artifactLocation"]["uri"],
            place["region"]["startLine"]
        ])
    });
    let wanted = json!([
        ["leak", "error", "token.c", line_of("!= guess[i]")],
        ["fault", "error", "token.c", line_of("out[kept] = 0")],
        ["leak", "note", "token.c", line_of("key & 15")],
        ["mismatch", "error", "claims.toml", 19],
        ["error", "error", "claims.toml", 23],
    ]);
    assert_eq!(results.collect::<Value>(), wanted);

    let junit = text(&folder, "out/j.xml");
    assert!(junit.contains(r#"tests="6" failures="3" errors="1""#), "{junit}");
    assert_eq!(["<testcase ", "<failure ", "<error "].map(|tag| junit.matches(tag).count()), [6, 3, 1]);
    for markup in [junit, text(&folder, "page.html")] {
        assert!(markup.contains("&lt;img src=x&gt;&amp;&quot;]]&gt;"));
        assert!(["<img", "<script", "<b>", "\u{1}"].iter().all(|raw| !markup.contains(raw)), "{markup}");
    }
}

#[test]
fn without_dwarf_sarif_points_at_the_claim() {
    let folder = with_claims(&["name = 'a'\ncall = 'overflow(out dst[16], in src[16])'"]);
    folder.write("libtoken.so", fixture("riscv/faults.rv64.O2.elf"));
    folder.write("my claims.toml", folder.read("claims.toml"));
    let absolute = folder.path().join("my claims.toml");
    folder.certify(&[absolute.to_str().unwrap(), "--sarif", "s.sarif"]).exits(1);
    let sarif: Value = serde_json::from_slice(&folder.read("s.sarif")).unwrap();
    assert_eq!(
        sarif["runs"][0]["results"][0]["locations"][0]["physicalLocation"],
        json!({"artifactLocation": {"uri": "my%20claims.toml"}, "region": {"startLine": 2}})
    );
}

#[test]
#[ignore = "needs Chromium"]
fn chromium_shows_each_claim_with_its_evidence() {
    let (folder, report) = reported();
    // The page's policy forbids scripts, so the probe parses it, and the JUnit report, inside another page.
    let files = json!({"page": text(&folder, "page.html"), "junit": text(&folder, "out/j.xml")});
    let files = files.to_string().replace('<', "\\u003c");
    let probe = format!(
        "<meta charset=utf-8><body><script>const files = {files};{}</script>",
        include_str!("probe.js")
    );
    let seen = crate::browser::seen(&folder, &probe);
    assert_eq!(seen["markup"], 0);
    assert_eq!(seen["cases"], json!(["equal", "label", "digit", MARKUP, "bad", "plain"]));
    assert_eq!(seen["open"], json!(["equal", "label", MARKUP, "bad"]));
    assert_eq!(seen["closed"], json!(["digit", "plain"]));
    let fault = &report["claims"][1];
    let shown = seen["shown"]["label"].as_str().unwrap();
    assert!(shown.contains(fault["counterexample"]["name"].as_str().unwrap()), "{shown}");
    let last = fault["instructions"].as_array().unwrap().last().unwrap();
    assert!(shown.trim_end().ends_with(last["place"].as_str().unwrap()), "{shown}");
    assert!(!seen["shown"]["plain"].as_str().unwrap().contains("Theorem"));
    let theorem = report["claims"][5]["theorem"].as_str().unwrap();
    assert!(theorem.contains("(< key 9)") && seen["opened"]["plain"].as_str().unwrap().contains(theorem));
}
