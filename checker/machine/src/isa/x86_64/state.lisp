; x86-64 in 64-bit mode, after Intel's and AMD's manuals: where the state of the processor lies.
;
; rip is (I st). Memory is at the addresses from 0, and all else lies below 0, where no access reaches.
; The status is NIL while the machine runs. Two sets of extensions are defined first: *extensions* has those whose
; instructions may run, and *cpu* those that are known to change what an instruction means.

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

(defun ymm (i st) (R (vector-address i) 32 st))
(defun !ymm (i v st) (!R (vector-address i) 32 v st))

; The calling convention names these as it does registers.
(defun fs (i st) (R *thread-pointer* 8 st))
(defun !fs (i v st) (!R *thread-pointer* 8 v st))
(defun df (i st) (R *direction* 1 st))
(defun !df (i v st) (!R *direction* 1 v st))

(defconst *top* (expt 2 64))

;;; The extensions, in the order of the table of instruction sets

(defconst *sse2* #x1)
(defconst *sse3* #x2)
(defconst *ssse3* #x4)
(defconst *sse4.1* #x8)
(defconst *sse4.2* #x10)
(defconst *popcnt* #x20)
(defconst *cx16* #x40)
(defconst *avx* #x80)
(defconst *avx2* #x100)
(defconst *bmi1* #x200)
(defconst *bmi2* #x400)
(defconst *lzcnt* #x800)
(defconst *movbe* #x1000)
(defconst *adx* #x2000)
(defconst *aes* #x4000)
(defconst *pclmul* #x8000)
(defconst *sha* #x10000)
(defconst *vaes* #x20000)
(defconst *vpclmulqdq* #x40000)
