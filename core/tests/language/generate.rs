//! Seeded, well-sorted terms as text, so that the reader's abbreviations are exercised too.

use statecert_core::eval::mix;
use statecert_core::int::Int;

/// The functions that generated terms call. ACL2 admits this text as well.
pub const DEFINITIONS: &str = "
    (defun tick (st) (!R 0 2 (+ 255 (R 1 1 st) (R 0 1 st)) (!I (+ 1 (I st)) st)))
    (defun fold-bits (n x) (if (zp n) x (logxor n (fold-bits (- n 1) (* -3 x)))))";

/// Each template is for one sort. In it, `%i` stands for an integer, `%p` a proposition, `%u` a
/// status, `%b` a test, `%s` a state, `%t` a table and `%a` an address; `%c` for a shift count, `%n`
/// for a small count of either sign and `%w` for a small natural number.
#[rustfmt::skip]
pub const TEMPLATES: &[(char, &[&str])] = &[
    ('i', &[
        "(+ %i %i)", "(- %i %i)", "(* %i %i)", "(- %i)", "(1+ %i)", "(1- %i)", "(floor %i %i)", "(mod %i %i)",
        "(truncate %i %i)", "(rem %i %i)", "(expt %i %w)", "(ash %i %c)", "(logand %i %i)", "(logior %i %i)",
        "(logxor %i %i)", "(lognot %i)", "(loghead %c %i)", "(logtail %c %i)", "(logext %c %i)", "(min %i %i)",
        "(max %i %i)", "(abs %i)", "(ifix %u)", "(nfix %i)", "(integer-length %i)", "(binary-+ %i %i)",
        "(binary-* %i %i)", "(unary-- %i)", "(binary-logand %i %i)", "(binary-logior %i %i)",
        "(binary-logxor %i %i)", "(+ (+) (*) (logand) (logior) (logxor) (+ %i))", "(* %i %i %i)",
        "(logxor %i %i %i)", "(if %p %i %i)", "(if %b %i %i)", "(cond (%p %i) (%b %i) (t %i))",
        "(case %u (0 %i) ((1 -1 :halt) %i) ((nil) %i) (otherwise %i))", "(hide %i)",
        "(let ((p %i) (q %i)) (let ((p q) (q p)) (- p q)))", "(let* ((p %i) (p (* p 3)) (q p)) (+ p q))",
        "(R %a %w %s)", "(R-BE %a %w %s)", "(I %s)", "(lookup %t %n %n)", "(size %t)", "(table-bits %t)",
        "(fold-bits %n %i)", "(the integer %i)",
    ]),
    ('p', &[
        "(< %i %i)", "(<= %i %i)", "(> %i %i)", "(>= %i %i)", "(= %i %i)", "(/= %i %i)", "(equal %i %i)",
        "(equal %u %u)", "(eql %u %u)", "(equal %s %s)", "(equal %t %t)", "(not %b)", "(and %p %p %p)",
        "(or %p %p %p)", "(and (and) (not (or)) %p)", "(implies %b %b)", "(iff %b %b)", "(natp %i)", "(posp %i)",
        "(zp %i)", "(zerop %i)", "(evenp %i)", "(oddp %i)", "(integerp %u)", "(unsigned-byte-p %c %i)",
        "(signed-byte-p %c %i)", "(logbitp %c %i)", "(disjoint %a %n %a %n)", "(holds %t %a %s)",
        "(at-most %i %i)", "(at-least %i %i)", "(within-mask %i %i)",
    ]),
    ('u', &["%i", "%p", "(S %s)", "(or %b %b)", "(and %b %b)", "(cond (%p %u))", "(case %u (:error %u))"]),
    ('s', &[
        "(!R %a %w %i %s)", "(!R-BE %a %w %i %s)", "(!R %a %w %i (!R %a %w %i %s))", "(!I %i %s)", "(!S %u %s)",
        "(run tick %n %s)", "(if %p %s %s)",
    ]),
    ('b', &["%p", "(S (!S %u %s))"]),
    ('t', &["(part %t %n %n)"]),
];

/// 0 and the powers of two at which a representation changes, their neighbours, and both signs.
pub fn edges() -> Vec<String> {
    let powers = [1, 63, 64, 127, 128].map(Int::power_of_two);
    let near = powers.iter().flat_map(|power| [-1, 0, 1].map(|step| power + &step.into()));
    near.flat_map(|value| [-&value, value]).chain([Int::ZERO]).map(|value| value.to_string()).collect()
}

pub const COUNTS: [i32; 21] =
    [-200, -129, -128, -127, -64, -63, -2, -1, 0, 1, 2, 8, 63, 64, 65, 126, 127, 128, 129, 130, 200];

pub struct Generator {
    seed: u64,
    edges: Vec<String>,
    /// Whether integers may be variables. The state `ST` always is one.
    open: bool,
}

impl Generator {
    pub fn new(seed: u64, open: bool) -> Generator {
        Generator { seed, edges: edges(), open }
    }

    fn below(&mut self, end: usize) -> usize {
        self.seed = mix(self.seed);
        self.seed as usize % end
    }

    fn one_of<T: ToString>(&mut self, choices: &[T]) -> String {
        choices[self.below(choices.len())].to_string()
    }

    pub fn fill(&mut self, template: &str, depth: u32) -> String {
        let mut parts = template.split('%');
        let start = parts.next().unwrap().to_owned();
        parts.fold(start, |text, part| text + &self.term(part.as_bytes()[0].into(), depth) + &part[1..])
    }

    pub fn term(&mut self, sort: char, depth: u32) -> String {
        match TEMPLATES.iter().find(|(known, _)| *known == sort) {
            Some((_, templates)) if depth > 0 && self.below(5) > 0 => {
                let template = self.one_of(templates);
                self.fill(&template, depth - 1)
            }
            _ => self.leaf(sort),
        }
    }

    fn leaf(&mut self, sort: char) -> String {
        match (sort, self.below(4)) {
            ('i', 0) if self.open => self.one_of(&["x", "y", "v1"]),
            ('i', 1) | ('n', _) => (self.below(14) as i32 - 3).to_string(),
            ('i', 2) => (self.below(usize::MAX) as i64).to_string(),
            ('i', _) => self.one_of(&self.edges.clone()),
            ('c', _) => self.one_of(&COUNTS),
            ('w', _) => self.one_of(&[0, 1, 1, 2, 3, 4, 8, 15, 16, 17, 40]),
            ('a', 0) => format!("(+ {} (expt 2 127))", self.leaf('n')),
            ('a', _) => self.leaf('n'),
            ('p' | 'b', _) => self.one_of(&["t", "nil"]),
            ('u', _) => self.one_of(&["t", "nil", "0", "1", ":halt", ":error"]),
            ('t', _) => format!("(bytes \"{}\")", self.one_of(&["", "00", "0000", "80ff", "0102040810637c"])),
            _ => "st".to_owned(),
        }
    }
}
