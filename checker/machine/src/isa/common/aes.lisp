; The transformations of AES (FIPS 197, section 5). A block is an integer whose byte 4c + r is row r of column c.

(defconst *aes-box*
  (bytes "637c777bf26b6fc53001672bfed7ab76ca82c97dfa5947f0add4a2af9ca472c0
          b7fd9326363ff7cc34a5e5f171d8311504c723c31896059a071280e2eb27b275
          09832c1a1b6e5aa0523bd6b329e32f8453d100ed20fcb15b6acbbe394a4c58cf
          d0efaafb434d338545f9027f503c9fa851a3408f929d38f5bcb6da2110fff3d2
          cd0c13ec5f974417c4a77e3d645d197360814fdc222a908846eeb814de5e0bdb
          e0323a0a4906245cc2d3ac629195e479e7c8376d8dd54ea96c56f4ea657aae08
          ba78252e1ca6b4c6e8dd741f4bbd8b8a703eb5664803f60e613557b986c11d9e
          e1f8981169d98e949b1e87e9ce5528df8ca1890dbfe6426841992d0fb054bb16"))

(defconst *aes-inverse-box*
  (bytes "52096ad53036a538bf40a39e81f3d7fb7ce339829b2fff87348e4344c4dee9cb
          547b9432a6c2233dee4c950b42fac34e082ea16628d924b2765ba2496d8bd125
          72f8f66486689816d4a45ccc5d65b6926c704850fdedb9da5e154657a78d9d84
          90d8ab008cbcd30af7e45805b8b34506d02c1e8fca3f0f02c1afbd0301138a6b
          3a9111414f67dcea97f2cfcef0b4e67396ac7422e7ad3585e2f937e81c75df6e
          47f11a711d29c5896fb7620eaa18be1bfc563e4bc6d279209adbc0fe78cd5af4
          1fdda8338807c731b11210592780ec5f60517fa919b54a0d2de57a9f93c99cef
          a0e03b4dae2af5b0c8ebbb3c83539961172b047eba77d626e169146355210c7d"))

; The first n bytes of x, each through the box.
(defun aes-substitute (n box x)
  (if (zp n) 0 (+ (aes-substitute (- n 1) box x) (ash (lookup box (lane 8 (- n 1) x) 1) (* 8 (- n 1))))))

; The first n bytes of a block whose row r is turned left by r * turn columns.
(defun aes-turn-rows (n turn x)
  (if (zp n)
      0
    (let ((i (- n 1)))
      (+ (aes-turn-rows (- n 1) turn x) (ash (lane 8 (mod (+ i (* 4 turn (mod i 4))) 16) x) (* 8 i))))))

(defun aes-sub-word (x) (aes-substitute 4 *aes-box* x))
(defun aes-sub-bytes (x) (aes-substitute 16 *aes-box* x))
(defun aes-inverse-sub-bytes (x) (aes-substitute 16 *aes-inverse-box* x))
(defun aes-shift-rows (x) (aes-turn-rows 16 1 x))
(defun aes-inverse-shift-rows (x) (aes-turn-rows 16 -1 x))

; Twice a byte, in GF(2^8).
(defun aes-double (a) (logxor (mod (* 2 a) 256) (* #x1b (ash a -7))))

; 2a + 3b + c + d.
(defun aes-mix (a b c d) (logxor (aes-double (logxor a b)) b c d))

(defun aes-mixed-column (a b c d)
  (+ (aes-mix a b c d) (ash (aes-mix b c d a) 8) (ash (aes-mix c d a b) 16) (ash (aes-mix d a b c) 24)))

; The inverse matrix is the forward one times the circulant matrix (5 0 4 0).
(defun aes-unmixed-column (a b c d)
  (let ((even (aes-double (aes-double (logxor a c))))
        (odd (aes-double (aes-double (logxor b d)))))
    (aes-mixed-column (logxor a even) (logxor b odd) (logxor c even) (logxor d odd))))

(defun aes-columns (n inverse x)
  (if (zp n)
      0
    (let* ((i (* 4 (- n 1))) (a (lane 8 i x)) (b (lane 8 (+ i 1) x)) (c (lane 8 (+ i 2) x)) (d (lane 8 (+ i 3) x)))
      (+ (aes-columns (- n 1) inverse x)
         (ash (if inverse (aes-unmixed-column a b c d) (aes-mixed-column a b c d)) (* 8 i))))))

(defun aes-mix-columns (x) (aes-columns 4 nil x))
(defun aes-inverse-mix-columns (x) (aes-columns 4 t x))
