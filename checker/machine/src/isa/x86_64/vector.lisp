; What each instruction on vector registers does.

; Writes the first lanes of the result. Each is computed from the state before any write.
(defun put-lanes (count name form at a b c k st)
  (if (zp count)
      st
    (let* ((n (lane-bytes-of form))
           (offset (* n (- count 1))))
      (!R (+ at offset) n (lane-value name form offset a b c k st) (put-lanes (- count 1) name form at a b c k st)))))

(defun sign-mask (count n b st)
  (if (zp count)
      0
    (+ (sign-mask (- count 1) n b st) (ash (ash (R (+ b (- (* n count) 1)) 1 st) -7) (- count 1)))))

(defun clear-upper-halves (count st)
  (if (zp count) st (!R (+ (vector-address (- count 1)) 16) 16 0 (clear-upper-halves (- count 1) st))))

; With VEX, a result of 16 bytes clears the rest of its register. Without, it keeps it.
(defun clears-upper-half (word)
  (let ((to (destination-of (decode word))))
    (and (has-vex (encoding word)) (= (size-of to) 16) (not (in-memory to)))))

(defun compute-vector (name form at a b c k word st)
  (let ((to (destination-of form))
        (n (lane-bytes-of form))
        (size (size-of (second-of form))))
    (case name
      (:vzeroupper (clear-upper-halves 16 st))
      (:vzeroall (!R *vector-registers* 512 0 st))
      (:movmsk (!R at 8 (sign-mask (floor size n) n b st) st))
      (:ptest (!result-flags 8 (as-bit (/= (logand (R a size st) (R b size st)) 0))
                             (as-bit (= (logand (lognot (R a size st)) (R b size st)) 0)) 0 st))
      (:pcmpstr (compare-strings (encoding word) k (R a 16 st) (R b 16 st) st))
      (otherwise
       (if (is-general to)
           (!R at 8 (R b size st) st)
         (let ((written (put-lanes (floor (size-of to) n) name form at a b c k st)))
           (if (clears-upper-half word) (!R (+ at 16) 16 0 written) written)))))))

(defun execute-vector (form word st)
  (!I (next-address word st)
      (compute-vector (operation word) form (location (destination-of form) word st) (location (first-of form) word st)
                      (location (second-of form) word st) (location (third-of form) word st)
                      (mod (immediate word) 256) word st)))
