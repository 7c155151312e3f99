; x86-64 in 64-bit mode, after Intel's and AMD's manuals: where the state of the processor lies.
;
; rip is (I st). Memory is at the addresses from 0, and all else lies below 0, where no access reaches.
; The status is NIL while the machine runs.

(defconst *vector-registers* -1024)
; Two words for each way to scan 0 for a bit. The model never writes them, so they are arbitrary.
(defconst *unspecified* -512)
(defconst *flags* -256)
(defconst *flag-left* -248)
(defconst *flag-right* -240)
(defconst *direction* -224)
; The words at fs:0 and fs:0x28. By the ABI, the first is the base of fs itself.
(defconst *thread-pointer* -208)
(defconst *canary* -200)
(defconst *general-registers* -128)

(defconst *rax* 0)
(defconst *rcx* 1)
(defconst *rdx* 2)
(defconst *rbx* 3)
(defconst *rsp* 4)
(defconst *rbp* 5)
(defconst *rsi* 6)
(defconst *rdi* 7)

(defun general-address (i) (+ *general-registers* (* 8 i)))
(defun vector-address (i) (+ *vector-registers* (* 32 i)))

(defun x (i st) (R (+ *general-registers* (* 8 i)) 8 st))
(defun !x (i v st) (!R (+ *general-registers* (* 8 i)) 8 v st))

(defconst *top* (expt 2 64))
