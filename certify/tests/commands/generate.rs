//! Random programs for the properties: terms over a few variables and one state, whose accesses crowd
//! a few addresses so that they overlap in every way.

use quickcheck::{Arbitrary, Gen};
use std::fmt;

/// Text with holes. A part can replace the whole where it has the same sort, which is how cases shrink.
#[derive(Clone)]
pub struct Tree {
    sort: char,
    form: &'static str,
    parts: Vec<Tree>,
}

/// For each sort: its letter, its leaves, and its other forms. `$i` is a hole of sort `i`.
#[rustfmt::skip]
const GRAMMAR: &[(char, &[&str], &[&str])] = &[
    (
        'i',
        &["x", "y", "z", "p", "$c", "(R $o $n st)"],
        &[
            "(+ $i $i)", "(+ $i $c)", "(- $i $i)", "(- $i)", "(* $c $i)", "(* $i $i)", "(mod $i $m)", "(mod $i $m)",
            "(mod $i $i)", "(floor $i $c)", "(floor $i $i)", "(truncate $i $c)", "(rem $i $c)", "(rem $i $i)",
            "(ash $i $k)", "(ash $i (- $k))", "(ash $i (- $k))", "(ash $i (- (mod $i 16) 8))", "(logand $i $c)",
            "(logand $i $i)", "(logior $i $i)", "(logior $i $c)", "(logxor $i $i)", "(logxor $i $c)", "(lognot $i)",
            "(loghead $k $i)", "(logtail $k $i)", "(logext $k $i)", "(min $i $i)", "(max $i $i)", "(abs $i)",
            "(nfix $i)", "(expt 2 (mod $i 8))", "(logior (ash $i 8) (mod $i 256))", "(if $b $i $i)", "(I $s)",
            "(R $a $n $s)", "(R $a $n $s)", "(R $a $n $s)", "(R $a $n $s)", "(R-BE $a $n $s)", "(ifix (S $s))",
        ],
    ),
    (
        'b',
        &["(< x $c)", "(<= $c y)", "(= z $c)"],
        &[
            "(< $i $i)", "(<= $i $i)", "(< $i $c)", "(= $i $i)", "(not $b)", "(and $b $b)", "(or $b $b)",
            "(unsigned-byte-p $k $i)", "(disjoint $a $n $a $n)", "(equal $s $s)",
        ],
    ),
    (
        's',
        &["st"],
        &[
            "(!R $a $n $i $s)", "(!R $a $n $i $s)", "(!R $a $n $i (!R $a $n $i $s))", "(!R $o $n $i (!R $o $n $i $s))",
            "(!R-BE $a $n $i $s)", "(!I $i $s)", "(!S $i $s)", "(!S :halt $s)", "(if $b $s $s)",
        ],
    ),
    (
        'a',
        &["$o", "$o", "p", "(+ p $o)", "(+ p $o)", "(+ q $o)", "(+ x $o)"],
        &["$o", "(+ p $o)", "(+ p $o)", "(+ $o (* $n (logand 3 $i)))", "(+ p (mod $i 8))", "(mod (+ p $o) $m)"],
    ),
    (
        'h',
        &[
            "(unsigned-byte-p $k x)", "(unsigned-byte-p 8 y)", "(unsigned-byte-p 32 z)", "(<= 0 x)", "(< x $m)",
            "(< (- $m) y)", "(< y $m)", "(< x y)", "(<= 64 p)", "(unsigned-byte-p 16 p)", "(= (mod p 8) 0)",
            "(disjoint p 16 q 16)", "(<= (+ p $o) q)", "(< (R $o $n st) $m)", "(= (R $o $n st) $k)", "(= q (+ p $o))",
        ],
        &[],
    ),
    ('o', &["0", "1", "2", "3", "4", "6", "8", "12", "-2"], &[]),
    ('n', &["1", "2", "3", "4", "4", "8"], &[]),
    ('k', &["0", "1", "3", "4", "8", "8", "16", "24", "32", "64"], &[]),
    ('m', &["2", "3", "8", "10", "16", "256", "256", "65536", "4294967296", "18446744073709551616"], &[]),
    ('c', &["0", "1", "-1", "2", "5", "-8", "15", "255", "#xFF00", "-256", "#x80000000", "#xFFFFFFFF", "$m"], &[]),
];

impl Tree {
    fn grow(random: &mut Gen, sort: char, depth: u32) -> Tree {
        let &(_, leaves, others) = GRAMMAR.iter().find(|rule| rule.0 == sort).unwrap();
        let stops = depth == 0 || others.is_empty() || u8::arbitrary(random) % 8 == 7;
        let form = *random.choose(if stops { leaves } else { others }).unwrap();
        let holes = form.split('$').skip(1).map(|rest| rest.chars().next().unwrap());
        Tree {
            sort,
            form,
            parts: holes.map(|sort| Tree::grow(random, sort, depth.saturating_sub(1))).collect(),
        }
    }

    fn smaller(&self) -> Vec<Tree> {
        let mut smaller: Vec<_> = self.parts.iter().filter(|part| part.sort == self.sort).cloned().collect();
        if self.sort == 'i' && !self.parts.is_empty() {
            smaller.push(Tree { sort: 'i', form: "x", parts: Vec::new() });
        }
        for (index, part) in self.parts.iter().enumerate() {
            for part in part.smaller() {
                let mut tree = self.clone();
                tree.parts[index] = part;
                smaller.push(tree);
            }
        }
        smaller
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut pieces = self.form.split('$');
        out.write_str(pieces.next().unwrap())?;
        pieces.zip(&self.parts).try_for_each(|(piece, part)| write!(out, "{part}{}", &piece[1..]))
    }
}

/// Assumptions and a term.
#[derive(Clone)]
pub struct Case {
    assumptions: Vec<Tree>,
    term: Tree,
}

impl Case {
    pub fn is_integer(&self) -> bool {
        self.term.sort == 'i'
    }

    /// A program with one goal of this kind. A last assumption, which no goal has, makes `st` a state.
    pub fn program(&self, kind: &str, term: &str) -> String {
        let assumptions: String = self.assumptions.iter().map(|tree| format!("(assume {tree}) ")).collect();
        format!("{assumptions}({kind} {term}) (assume (natp (I st)))")
    }

    pub fn term(&self) -> String {
        self.term.to_string()
    }
}

impl Arbitrary for Case {
    fn arbitrary(random: &mut Gen) -> Case {
        let (sort, depth) =
            (*random.choose(&['i', 'i', 'i', 'b', 's']).unwrap(), *random.choose(&[2, 3, 3, 4]).unwrap());
        let assumptions =
            (0..*random.choose(&[0, 1, 2, 4]).unwrap()).map(|_| Tree::grow(random, 'h', 0)).collect();
        Case { assumptions, term: Tree::grow(random, sort, depth) }
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Case>> {
        let mut smaller: Vec<_> =
            self.term.smaller().into_iter().map(|term| Case { term, ..self.clone() }).collect();
        for index in 0..self.assumptions.len() {
            let mut case = self.clone();
            case.assumptions.remove(index);
            smaller.push(case);
        }
        Box::new(smaller.into_iter())
    }
}

impl fmt::Debug for Case {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.program("simplify", &self.term()))
    }
}
