# What record.c needs of a C library, for RISC-V. The stack has room for the words that it reads.
.globl _start, write
_start:
  addi sp, sp, -256
  call main
  li a7, 93
  ecall
write:
  li a7, 64
  ecall
  ret
