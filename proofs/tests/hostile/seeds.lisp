(simplify (R 2 4 (!R 0 4 v (!I 123 st))))

(simplify (R 8 4 (!R 12 4 w (!R 8 4 v (!R 4 4 u st)))))

(simplify (R (+ p 1) 1 (!R (+ p 2) 2 w (!R-BE p 4 v st))))

(simplify (!R 0 2 a (!R 2 2 b (!I 1 (!R 0 4 c (!I 2 st))))))

(simplify (!R p 4 a (!R q 2 b (!R (+ p 1) 3 c st))))

(simplify (+ (I (!S 1 (!R p 8 v (!I 4 st)))) (ifix (S (!I 4 (!S :halt st))))))

(assume (disjoint p 8 q 8))
(simplify (R (+ p 4) 4 (!R (+ q 4) 4 b (!R q 4 a st))))

(assume (<= 0 p))
(assume (< p 4))
(simplify (R p 2 (!R -8 8 a (!R 5 1 b (!R -16 8 c st)))))

(assume (< (R 16 1 st) 4))
(simplify (R (+ 32 (* 2 (R 16 1 st))) 2 (!R 40 4 v (!R 28 4 w st))))

(simplify (R 20 1 (!R 0 1 a (!R 1 1 a (!R 2 1 a (!R 3 1 a (!R 4 1 a (!R 5 1 a (!R 6 1 a (!R 7 1 a (!R 19 1 b
  (!R 21 1 b (!R 10 1 a (!R 11 1 a (!R 12 1 a (!R 13 1 a (!R 14 1 a (!R 15 1 a st))))))))))))))))))

(assume (holds (bytes "01020304") 8 st))
(simplify (R 9 2 (!R 12 1 v st)))

(bound (+ 5 (* 2 (R 0 1 st)) (* -3 (logand x 7))))

(bound (logior (logand 32 x) (ash (mod y 32) -1)))

(assume (<= 3 x))
(assume (< x 9))
(bound (- (floor x 2) (min x 5)))

(simplify (+ x (* 3 (- y x)) 5 (ash x 1)))

(simplify (mod (+ (* 8 x) y 19) 8))

(simplify (ash (+ (* 256 x) (mod y 256)) -8))

(assume (unsigned-byte-p 8 x))
(simplify (mod (+ x 1) 512))

(simplify (if (< x 5) (if (< x 7) a b) (if (< x 5) c (+ 2 2))))

(assume (= x 3))
(simplify (* (+ x y) (- x 2)))

(prove (implies (and (< x y) (< y 4)) (< x 3)))

(prove (equal (!R p 4 (R p 4 st) st) st))

(defun twice (x) (+ x x))
(defun shifted (x y) (- (twice x) y))
(simplify (+ (shifted a b) (shifted b 3)))

(defun total (n x) (if (< 0 n) (+ x (total (- n 1) x)) 0))
(simplify (total 2 y))

(defun fill (n p st) (if (zp n) st (fill (- n 1) p (!R (+ p n) 1 n st))))
(simplify (R (+ p 1) 1 (fill 2 p st)))

(defun tick (st) (!I (+ 1 (I st)) st))
(simplify (I (run tick 2 st)))

(defun square (x) (* x x))
(simplify (+ y (square (square 3))))

(defconst *k* (+ #x10 #b11)) ; A comment.
(simplify (ifix (let* ((a (1+ x)) (b (let ((c a)) (- c x)))) (cond ((= b 2) 'two) ((< b *k*) :few) (t nil)))))
