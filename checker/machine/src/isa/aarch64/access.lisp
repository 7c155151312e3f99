; The access that an instruction makes: always one run of bytes. Every load and store takes its address from here.

(defun access-size (word)
  (case (form-name word)
    (:single (ash 1 (a64-single-scale word)))
    (:pair (ash 2 (a64-pair-scale word)))
    (:literal (ash 1 (a64-literal-scale word)))
    ((:ordered :atomic) (ash 1 (bits word 31 30)))
    ((:load-exclusive :store-exclusive :compare-and-swap)
     (floor (a64-atom-width word) (if (a64-is-double word) 4 8)))
    (:structures (* (a64-listed word) (floor (a64-vector-width word) 8)))
    (:structure (ash (a64-members word) (a64-member-size word)))
    (otherwise 0)))

(defun access-stores (word)
  (case (form-name word)
    (:single (a64-single-stores word))
    ((:pair :structures :structure) (not (a64-loads word)))
    (:ordered (a64-is word #x20400000 0))
    ((:atomic :store-exclusive :compare-and-swap) t)
    (otherwise nil)))

; What is added to the base: for the address, for the base's next value, or for both.
(defun a64-offset (w st)
  (case (form-name w)
    ((:single :prefetch)
     (case (a64-single-mode w)
       (:scaled (ash (bits w 21 10) (a64-single-scale w)))
       (:register (ash (a64-extended-second w st) (* (bits w 12 12) (a64-single-scale w))))
       (otherwise (logext 9 (bits w 20 12)))))
    (:pair (ash (logext 7 (bits w 21 15)) (a64-pair-scale w)))
    ((:structures :structure) (if (= (a64-rm w) 31) (access-size w) (x (a64-rm w) st)))
    (otherwise 0)))

(defun a64-indexing (w)
  (case (form-name w)
    ((:single :prefetch) (a64-single-mode w))
    (:pair (case (bits w 24 23) (1 :post-index) (3 :pre-index) (otherwise :scaled)))
    ((:structures :structure) (if (bit-is-set w 23) :post-index :base))
    (:literal :literal)
    (otherwise :base)))

(defun a64-moved-base (w st) (a64-wrap (+ (x (a64-rn w) st) (a64-offset w st))))

(defun access-address (word st)
  (case (a64-indexing word)
    ((:base :post-index) (x (a64-rn word) st))
    (:literal (a64-target 19 (bits word 23 5) st))
    (otherwise (a64-moved-base word st))))

; A prefetch is no access, but its address shows in the cache.
(defun prefetches (word) (equal (form-name word) :prefetch))
(defun prefetch-address (word st) (a64-moved-base word st))

; Ends an instruction whose transfer has made `done` of st.
(defun a64-finish-access (w done st)
  (a64-next (case (a64-indexing w)
              ((:pre-index :post-index) (!x (a64-rn w) (a64-moved-base w st) done))
              (otherwise done))))

(defun a64-is-based-on-sp (w) (and (= (a64-rn w) 31) (not (equal (form-name w) :literal))))

(defun a64-needs-alignment (w)
  (case (form-name w) ((:ordered :atomic :load-exclusive :store-exclusive :compare-and-swap) t) (otherwise nil)))

(defun a64-access-succeeds (w st)
  (let ((address (access-address w st)) (size (access-size w)))
    (and (or (not (a64-is-based-on-sp w)) (= (mod (x 31 st) 16) 0))
         (or (not (a64-needs-alignment w)) (= (mod address size) 0))
         (<= (+ address size) *a64-top*))))

; The lowest that sp is before or after an access. A push moves it and stores in one instruction.
(defun stack-floor (word st)
  (if (and (a64-is-based-on-sp word) (access-stores word)
           (equal (a64-indexing word) :pre-index) (< (a64-offset word st) 0))
      (access-address word st)
    (x 31 st)))

; The size of one element of the access. An address that is no multiple of it is misaligned.
(defun access-alignment (word)
  (case (form-name word)
    (:pair (floor (access-size word) 2))
    (:structures (ash 1 (bits word 11 10)))
    (:structure (ash 1 (a64-member-size word)))
    (otherwise (access-size word))))
