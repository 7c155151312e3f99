; One step.

; Whole vectors in memory must be aligned, but for the moves that say otherwise. With VEX it is the other way round.
(defun must-align (word)
  (let* ((e (encoding word))
         (key (+ (* 256 (opcode-map e)) (opcode e))))
    (and (<= 16 (access-size word))
         (case key
           ((#x128 #x129 #x12b #x1e7 #x22a) t)                                ; movaps, movnt
           ((#x16f #x17f) (equal (selector e) :p66))                          ; movdqa, movdqu
           ((#x110 #x111 #x1f0 #x360 #x361 #x362 #x363) nil)                  ; movups, lddqu, pcmpestri
           (otherwise (not (has-vex e)))))))

(defun execute (word st)
  (let ((form (decode word)))
    (cond ((= form *no-row*) (!S :illegal st))
          ((and (must-align word) (/= (mod (access-address word st) (access-size word)) 0)) (!S :fault st))
          ((is-vector word) (execute-vector form word st))
          (t (execute-general (operation word) (destination-of form) (first-of form) (second-of form) word st)))))

(defun step (st) (if (equal (S st) nil) (execute (fetch st) st) st))

; The distance to the return address, or 0 for what is not a call.
(defun call-length (word)
  (if (and (legal word) (or (equal (operation word) :call) (equal (operation word) :call-indirect)))
      (instruction-length word)
    0))
