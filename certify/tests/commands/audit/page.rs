//! The page of `certify explain --html`.

use super::{certified, certified_workload, fixture, items};
use crate::harness::Folder;
use serde_json::{Value, json};

const NAMES_LIKE_MARKUP: &str = "(defun </script><img> (<b>x) (+ 1 <b>x))
    (defthm <!--<script> (equal (r 1 1 (!r 0 2 (</script><img> y) st)) (mod (ash (+ 1 y) -8) 256)))
    (r 1 2 (!r 0 2 </script><b>&lt st))";

fn page(folder: &Folder) -> String {
    folder.certify(&["explain", "cert.bin", "--html", "page.html"]).exits(0);
    String::from_utf8(folder.read("page.html")).unwrap()
}

/// What `probe.js` sees.
fn in_chromium(folder: &Folder) -> Value {
    crate::browser::seen(folder, &format!("{}<script>{}</script>", page(folder), include_str!("probe.js")))
}

#[test]
fn no_name_adds_a_tag_and_nothing_is_fetched() {
    let [plain, marked] = [fixture("audit/mixed.lisp"), Folder::with(NAMES_LIKE_MARKUP)].map(certified);
    let [plain, marked] = [page(&plain), page(&marked)];
    assert_eq!(plain.matches('<').count(), marked.matches('<').count());
    assert!(plain.contains("default-src 'none'") && !plain.contains("src=") && !plain.contains("href="));
}

#[test]
#[ignore = "needs Chromium"]
fn chromium_shows_which_write_supplies_which_byte() {
    let seen = in_chromium(&certified(fixture("audit/mixed.lisp")));
    let rows =
        json!([["byte of the read", 6], ["U written at 0", 1], ["V written at 2", 2], ["left to ST", 3]]);
    assert_eq!(seen["picture"], rows);
    assert!(seen["first"]["firings"].to_string().contains("by assumption 1: (<= 16 P)"), "{seen}");
}

#[test]
#[ignore = "needs Chromium"]
fn chromium_shows_names_as_text() {
    let seen = in_chromium(&certified(Folder::with(NAMES_LIKE_MARKUP)));
    assert_eq!(seen["markup"], 0);
    assert!(seen["theorem"].as_str().unwrap().contains("(DEFUN </SCRIPT><IMG> (<B>X)"), "{seen}");
    assert_eq!(seen["picture"][1][0], "</SCRIPT><B>&LT written at 0");
}

#[test]
#[ignore = "needs Chromium"]
fn chromium_pages_and_searches_the_firings_of_des() {
    let seen = in_chromium(&certified_workload("des"));
    let count = |view: &str| seen[view]["count"].as_str().unwrap();
    let total = |view| count(view).rsplit(' ').next().unwrap().parse::<usize>().unwrap();
    assert!(total("first") > 10_000 && (1..total("first")).contains(&total("found")), "{}", count("found"));
    assert_eq!(items(&seen["first"]["firings"]).len(), 50);
    assert!(
        count("next").starts_with("51–100 ")
            && seen["next"]["firings"][0].as_str().unwrap().starts_with("Firing 51:")
    );
    assert!(
        items(&seen["found"]["firings"])
            .iter()
            .all(|text| text.as_str().unwrap().contains("read-within-write"))
    );
    assert_eq!(count("absent"), "No firing matches");
}
