//! The operators in SMT-LIB. A script gets only those that it uses, as recursion slows a solver.

/// A byte is its cell modulo 256, so any array is a memory. A table is a window on an array.
pub const SORTS: &str = "(set-logic ALL)
(declare-datatypes ((Status 0) (State 0) (Bytes 0)) (
  ((integer (as-integer Int)) (boolean (as-boolean Bool)) (keyword (as-keyword Int)))
  ((state (memory (Array Int Int)) (counter Int) (status Status)))
  ((table (cells (Array Int Int)) (first Int) (length Int)))))
";

/// Each name, the names that its definition uses, and the definition.
pub const DEFINITIONS: &[(&str, &[&str], &str)] = &[
    ("least", &[], "(define-fun least ((x Int) (y Int)) Int (ite (< x y) x y))"),
    ("greatest", &[], "(define-fun greatest ((x Int) (y Int)) Int (ite (< x y) y x))"),
    ("floor.", &[], "(define-fun floor. ((x Int) (y Int)) Int (ite (= y 0) 0 (ite (< 0 y) (div x y) (div (- x) (- y)))))"),
    ("mod.", &[], "(define-fun mod. ((x Int) (y Int)) Int (ite (= y 0) x (ite (< 0 y) (mod x y) (- (mod (- x) (- y))))))"),
    ("truncate", &["floor."], "(define-fun truncate ((x Int) (y Int)) Int (ite (= (< x 0) (< y 0)) (floor. x y) (- (floor. (- x) y))))"),
    ("rem.", &["mod."], "(define-fun rem. ((x Int) (y Int)) Int (ite (< x 0) (- (mod. (- x) (abs y))) (mod. x (abs y))))"),
    ("power", &[], "(define-fun-rec power ((x Int) (n Int)) Int (ite (<= n 0) 1 (* x (power x (- n 1)))))"),
    ("fraction", &[], "(declare-fun fraction (Int Int) Int)"),
    ("expt", &["power", "fraction"], "(define-fun expt ((x Int) (n Int)) Int (ite (or (<= 0 n) (<= (abs x) 1)) (power x (abs n)) (fraction x n)))"),
    ("ash", &["power"], "(define-fun ash ((x Int) (n Int)) Int (ite (< n 0) (div x (power 2 (- n))) (* x (power 2 n))))"),
    ("logand", &[], "(define-fun-rec logand ((x Int) (y Int)) Int (ite (or (= x 0) (= y (- 1))) x (ite (or (= y 0) (= x (- 1))) y
  (+ (ite (= (mod x 2) (mod y 2) 1) 1 0) (* 2 (logand (div x 2) (div y 2)))))))"),
    ("integer-length", &[], "(define-fun-rec integer-length ((x Int)) Int (ite (<= (- 1) x 0) 0 (+ 1 (integer-length (div x 2)))))"),
    ("disjoint", &[], "(define-fun disjoint ((a Int) (n Int) (b Int) (k Int)) Bool (or (<= (+ a n) b) (<= (+ b k) a)))"),
    ("byte", &[], "(define-fun byte ((s State) (a Int)) Int (mod (select (memory s) a) 256))"),
    ("put", &[], "(define-fun put ((s State) (a Int) (v Int)) State (state (store (memory s) a v) (counter s) (status s)))"),
    ("same-state", &["byte"], "(define-fun same-state ((s State) (t State)) Bool
  (and (= (counter s) (counter t)) (= (status s) (status t)) (forall ((a Int)) (= (byte s a) (byte t a)))))"),
    ("read", &["byte"], "(define-fun-rec read ((a Int) (n Int) (s State)) Int (ite (<= n 0) 0 (+ (byte s a) (* 256 (read (+ a 1) (- n 1) s)))))"),
    ("read-be", &["byte"], "(define-fun-rec read-be ((a Int) (n Int) (s State)) Int
  (ite (<= n 0) 0 (+ (byte s (+ a n (- 1))) (* 256 (read-be a (- n 1) s)))))"),
    ("write", &["put"], "(define-fun-rec write ((a Int) (n Int) (v Int) (s State)) State
  (ite (<= n 0) s (write (+ a 1) (- n 1) (div v 256) (put s a v))))"),
    ("write-be", &["put"], "(define-fun-rec write-be ((a Int) (n Int) (v Int) (s State)) State
  (ite (<= n 0) s (write-be a (- n 1) (div v 256) (put s (+ a n (- 1)) v))))"),
    ("size", &["greatest"], "(define-fun size ((t Bytes)) Int (greatest 0 (length t)))"),
    ("entry", &[], "(define-fun entry ((t Bytes) (i Int)) Int (ite (and (<= 0 i) (< i (length t))) (mod (select (cells t) (+ (first t) i)) 256) 0))"),
    ("same-table", &["size", "entry"], "(define-fun same-table ((s Bytes) (t Bytes)) Bool
  (and (= (size s) (size t)) (forall ((i Int)) (= (entry s i) (entry t i)))))"),
    ("lookup", &["entry"], "(define-fun-rec lookup ((t Bytes) (i Int) (n Int)) Int (ite (<= n 0) 0 (+ (entry t i) (* 256 (lookup t (+ i 1) (- n 1))))))"),
    ("part", &["least", "greatest"], "(define-fun part ((t Bytes) (i Int) (n Int)) Bytes
  (table (cells t) (+ (first t) (greatest 0 i)) (- (least (length t) (+ i n)) (greatest 0 i))))"),
    ("holds", &["byte", "entry"], "(define-fun holds ((t Bytes) (a Int) (s State)) Bool
  (forall ((b Int)) (=> (and (<= a b) (< b (+ a (length t)))) (= (byte s b) (entry t (- b a))))))"),
    ("leading-bits", &["entry", "logand"], "(define-fun-rec leading-bits ((t Bytes) (n Int)) Int
  (ite (<= n 0) 0 (let ((x (entry t (- n 1))) (y (leading-bits t (- n 1)))) (- (+ x y) (logand x y)))))"),
    ("table-bits", &["leading-bits"], "(define-fun table-bits ((t Bytes)) Int (leading-bits t (length t)))"),
];
