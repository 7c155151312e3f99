//! An `Induct` step, as a descent: where the claim fails, so does an earlier case of a smaller measure.

use super::Acl2Book;
use statecert_core::term::Term;

impl Acl2Book<'_> {
    /// `list` is the step's own, which has the measure and then the earlier cases.
    pub(super) fn induct(&mut self, number: usize, list: usize) {
        let record = self.record;
        let fact = record.step(number).fact;
        let premise = record.step(record.step(number).premises[0]).fact;
        let list = &record.checked.certificate.derivation.lists[list];
        let measure = record.table[list[0] as usize];
        let hypotheses = self.hypotheses(fact);
        let [claim, size] = [fact.left(), measure].map(|term| self.names.of(term));

        let mut uses: Vec<String> = self.lemma(premise).into_iter().collect();
        let mut links = Vec::new();
        let mut choices = String::new();
        let mut link = premise.left();
        for (place, &case) in list[1..].iter().enumerate() {
            let terms = &self.names.terms;
            let earlier = terms.args(link)[0];
            let if_less = terms.args(earlier)[1];
            let own: [Term; 4] = [earlier, terms.args(earlier)[0], if_less, terms.args(if_less)[0]];
            links.push(link);
            link = terms.args(link)[1];

            let (values, opened) =
                self.substitution([fact.left(), measure], fact, record.table[case as usize]);
            let opened = self.names.list(opened.into_iter().chain(own));
            let earlier = self.names.of(earlier);
            let name = format!("s{number}-case-{place}");
            self.names.text += &format!(
                "(deduce {name}\n  (implies (and {hypotheses} (not {earlier}))\n           \
                 (let ((size {size}) (e {values})) (and {hypotheses} (not {claim}) (<= 0 {size}) (< {size} size))))\n  \
                 :open ({opened}))\n"
            );
            choices += &format!("((not {earlier}) {values}) ");
            uses.push(name);
        }
        let links = self.names.list(links);
        self.names.text += &format!(
            "(induction s{number} {hypotheses} {claim} {size}\n  (cond {choices}(t e))\n  :use ({}) :open ({links}))\n",
            uses.join(" "),
        );
    }
}
