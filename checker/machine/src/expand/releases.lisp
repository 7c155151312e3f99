(defun next-released (st)
  (field (R *released* (R *released-bytes* 8 st) st) (* 8 (R *releases-made* 8 st)) 8))

; Counts a release, and notes the bits of the register's value that it changes.
(defun note-release (value st)
  (!R *releases-made* 8 (+ 1 (R *releases-made* 8 st))
      (!R *release-changes* 8 (logior (R *release-changes* 8 st) (logxor value (next-released st))) st)))
