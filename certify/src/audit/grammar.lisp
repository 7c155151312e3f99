; The programs that `certify audit` generates.
;
; (?name CHOICE ...) gives the choices for ?name, all equally likely. (?name LAST :or CHOICE ...) counts
; as a level of nesting, and is LAST at the deepest. Within one choice, ?name.1 is the same each time.
; ?rule is a goal about the left side of a rule of the book.

(defun mix (u v) (logxor (ash u 3) (mod v 256)))
(defun sum-bytes (n at mem) (if (zp n) 0 (+ (r at 1 mem) (sum-bytes (- n 1) (+ at 1) mem))))
(defun tick (mem) (!i (+ 1 (i mem)) (!r 0 2 (+ 3 (r 0 2 mem)) mem)))
(defun branch (mem)
  (case (i mem)
    (0 (!i (if (< (r 0 1 mem) (r 1 1 mem)) 1 2) mem))
    (1 (!i 4 (!r 2 2 (r 0 1 mem) mem)))
    (2 (!i 3 (!r 3 1 7 mem)))
    (3 (!i 4 (!s 1 (!r 8 4 (r 1 2 mem) mem))))
    (4 (!i 5 (!r 0 1 (+ 1 (r 2 1 mem)) mem)))
    (otherwise mem)))

(?goal ?rule ?rule ?rule (simplify ?int) (simplify ?int) (bound ?int) (bound ?int) (simplify ?test) (prove ?test)
       (simplify ?read) (simplify ?read) (simplify ?read) (simplify ?state) (simplify ?field) ?special)

;;; Constants and variables

(?range (0 1) (0 3) (0 7) (0 10) (0 15) (0 255) (0 255) (0 65535) (0 4294967295) (0 18446744073709551615)
        (1 2) (3 5) (1 8) (16 31) (250 260) (-1 1) (-8 7) (-128 127) (-9 -2) (-300 -200)
        (0 none) (1 none) (none 0) (none -1) (none 20) (-5 none))
(?ranged a b c d e f)
(?free x y z)
(?number (?between -4 9) (?between 0 40) ?modulus ?mask ?any-number)
(?modulus 0 1 2 2 3 4 8 10 16 16 255 256 256 256 65536 65536 4294967296 18446744073709551616 -4)
(?mask 1 3 7 15 31 255 65535 240 65280 16711935 3855 4294967295 -1 -2 -8 -256 -241)
(?shift (?between -9 9) -32 -24 -16 -16 -8 -8 -4 -1 1 4 8 8 16 24 32)
(?width 1 2 4 7 8 8 12 16 16 32 64)
(?count 1 1 2 2 3 4 4 5 8 8 (?between 1 9))
(?table (bytes "637c777bf26b6fc53001672bfed7ab76") (bytes "0102040810000306") (bytes "05"))
(?machine tick branch branch)

;;; Integers

(?leaf ?ranged ?ranged ?ranged ?free ?free ?number (r (?between 0 20) ?count st))
(?operand ?number ?modulus ?shift ?ranged ?ranged ?leaf ?leaf ?int ?int ?field)
(?bitwise logand logior logxor)
(?division floor mod truncate rem)
(?int ?leaf :or ?leaf ?leaf ?field ?field ?read
      (+ ?int ?int) (+ ?number ?int) (- ?int ?int) (- ?int) (* ?number ?int) (* ?int ?int) (* ?int.1 ?int.1)
      (?bitwise ?int ?int) (?bitwise ?int ?int) (?bitwise ?mask ?int) (?bitwise ?int.1 (?bitwise ?int ?int.1)) (lognot ?int)
      (mod ?int ?modulus) (mod ?int ?modulus) (?division ?int ?modulus) (?division ?int ?int)
      (ash ?int ?shift) (ash ?int ?shift) (ash ?int (mod ?leaf 8)) (ash ?int (- (mod ?leaf 8)))
      (logext ?width ?int) (loghead ?width ?int) (logtail ?width ?int) (expt ?int (?between 0 3)) (expt ?leaf (mod ?leaf 4))
      (min ?int ?int) (max ?int ?int) (abs ?int) (integer-length ?int) (ifix ?status)
      (if ?test ?int ?int) (if ?fact ?int.1 (+ 1 ?int.1)) (i ?state) (mix ?int ?int) (lookup ?table ?int ?count))
(?field ?leaf :or (r (?between 0 8) ?count st) (mod ?field ?modulus) (ash ?field ?shift) (logand ?mask ?field)
        (logext ?width ?field) (mod (ash ?field ?shift) ?modulus) (?bitwise ?field ?field)
        (+ (mod ?field 256) (ash ?field 8)) (logior (mod ?field 16) (ash ?field 4))
        (+ (mod ?field.1 256) (ash (ash ?field.1 -8) 8)) (+ (mod (ash ?field.1 -8) 256) (ash (ash ?field.1 -16) 8))
        (* ?number (mod ?field 2)) (+ ?number ?field))

;;; Tests

(?order < < <= <= > >= equal /=)
(?fact (?order ?leaf ?number) (?order ?leaf ?leaf) (?order ?ranged ?ranged) (?order ?free (+ ?free ?number))
       (?order (* ?number ?free) ?number) (?order ?int ?int) (< (r 16 1 st) 16) (equal (mod ?pointer 8) 0)
       (unsigned-byte-p ?width ?leaf) (disjoint p 32 q 32) (disjoint p 32 q 32) (disjoint ?address ?count ?address ?count)
       (<= (+ p 16) q) (and ?test ?test) (or ?test ?test) (holds ?table ?pointer st) (equal (s st) ?status))
(?test (?order ?leaf ?leaf) :or ?fact ?fact (?order ?int ?int) (?order ?int ?number) (not ?test) (if ?test ?test ?test)
       (implies ?fact ?test) (equal ?test ?test) (equal ?status ?status) (integerp ?status)
       (equal ?state ?state) (holds ?table ?address ?state))

;;; States

(?pointer p p q (?between 0 4))
(?near (?between 0 12) (?between 0 12) (?between -2 2))
(?address ?near ?near ?near (+ ?near ?pointer) (+ ?near p) (+ ?near (* ?count ?ranged)) (+ ?near (mod ?leaf 8))
          (mod (+ ?near ?ranged) 18446744073709551616))
(?value ?free ?free ?leaf ?number ?field ?int (r ?near ?count st))
(?status nil :or nil :halt ?leaf (s ?state) (if ?test ?status ?status))
(?state st :or st other (!r ?address ?count ?value ?state) (!r ?address ?count ?value ?state) ?writes ?writes
        (!r-be ?address ?count ?value ?state) (!i ?int ?state) (!s ?status ?state) (if ?test ?state ?state)
        (!r ?address.1 ?count.1 (r ?address.1 ?count.1 ?state.1) ?state.1) (!i (i ?state.1) ?state.1) (!s (s ?state.1) ?state.1))
(?writes (!r ?near ?count ?value (!r ?near ?count ?value ?state))
         (!r ?address.1 ?count ?value (!r ?address ?count ?value (!r ?address.1 ?count ?value ?state)))
         (!r (+ ?near p) ?count ?value (!r (+ ?near ?pointer) ?count ?value (!r (+ ?near p) ?count ?value ?state))))
(?read (r ?address ?count ?state) (r ?near ?count ?writes) (r (+ ?near p) ?count ?writes)
       (r ?address.1 ?count (!r ?address.1 ?count ?value ?state)) (r-be ?address ?count ?state))

;;; What chance alone would seldom make

(?special
 (simplify (sum-bytes (?between 0 5) ?address ?state))
 (simplify (run ?machine (?between 0 7) (!i (?between 0 2) ?state)))
 (simplify (if (holds ?table.1 p st) (r (+ p (mod ?leaf 4)) ?count ?state) 0))
 (simplify (if (disjoint p 32 q 32) (r (+ ?near p) ?count (!r (+ ?near q) ?count ?value ?state)) 0))
 (simplify (if (equal ?leaf.1 ?leaf.2) 0 (r (+ p (* 8 ?leaf.1)) ?count (!r (+ p (* 8 ?leaf.2)) ?count ?value ?state))))
 (simplify (if (< ?int.1 ?number) (mod ?int.1 ?modulus) (mod ?int.1 ?modulus))))
