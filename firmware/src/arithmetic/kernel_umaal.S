/* The inner loops for the Cortex-M4, M7 and M33. kernel.h states what each does.
 *
 * UMAAL computes a * b + c + d in one cycle, so loads and stores are what cost. A strip keeps four
 * limbs of one factor and four carries in registers, and makes four products of each limb loaded.
 */
#include "kernel.h"

#ifdef PDSGD_UMAAL

    .syntax unified
    .thumb

sum     .req r0
source  .req r1
stop    .req r2
limb    .req r3
b0      .req r4
b1      .req r5
b2      .req r6
b3      .req r7
k0      .req r8
k1      .req r9
k2      .req r10
k3      .req r11
total   .req r12
held    .req lr

.macro function name
    .section .text.\name, "ax", %progbits
    .global \name
    .type \name, %function
    .balign 4
\name:
.endm

.macro end name
    .size \name, . - \name
.endm

.macro products
    umaal total, k0, limb, b0
    umaal k0, k1, limb, b1
    umaal k1, k2, limb, b2
    umaal k2, k3, limb, b3
.endm

/* A load that follows a load takes one cycle instead of two. */
.macro columns offsets:vararg
    .irp offset, \offsets
    ldr.w limb, [source, #\offset]
    ldr.w total, [sum, #\offset]
    products
    str.w total, [sum, #\offset]
    .endr
.endm

.macro clear_carries
    mov k0, #0
    mov k1, #0
    mov k2, #0
    mov k3, #0
.endm

/* Adds source * (b0..b3) to sum, moving both on until source reaches stop. k0..k3 carry on. */
.macro strip
    sub limb, stop, source
    lsls limb, #28
    bcc .Leven\@
    subs sum, #16               /* an odd number of blocks starts in the middle of the loop */
    subs source, #16
    b .Lodd\@
    .balign 4                   /* runs of wide instructions stall unless they are aligned */
.Leven\@:
    columns 0, 4, 8, 12
.Lodd\@:
    columns 16, 20, 24, 28
    adds source, #32
    adds sum, #32
    cmp source, stop
    bne .Leven\@
.endm

function pdsgd_multiply_add
    push {r4-r11, lr}
    ldr r12, [sp, #36]
    lsls r3, #2
    add lr, r2, r3
    push {r2, r3, r12, lr}      /* b, the bytes in a number, carries, the end of b */
    ldm r2!, {b0-b3}
    str r2, [sp]
    add stop, source, r3
1:  clear_carries
    strip
    ldm sp, {r3, r4, r12, lr}
    stm r12!, {k0-k3}
    subs source, r4
    subs sum, r4
    adds sum, #16
    cmp r3, lr
    beq 2f
    ldm r3!, {b0-b3}
    str r3, [sp]
    str r12, [sp, #8]
    b 1b
2:  add sp, #16
    pop {r4-r11, pc}
end pdsgd_multiply_add

/* Strips make the products of different blocks of four limbs. A last pass doubles their sum and
 * adds each block's own square. */
function pdsgd_square
    push {r0-r2, r4-r11, lr}
    add stop, source, r2, lsl #2
    clear_carries
    mov r3, source
1:  stm sum!, {k0-k3}
    adds r3, #16
    cmp r3, stop
    bne 1b
    ldr sum, [sp]
    adds sum, #16
2:  ldm source!, {b0-b3}
    clear_carries
    cmp source, stop
    beq 3f
    push {sum, source}
    strip
    stm sum, {k0-k3}
    pop {sum, source}
    adds sum, #32
    b 2b
3:  stm sum, {k0-k3}
    ldm sp, {sum, source}
    /* A product with 2 doubles a limb, and k0 carries its top to the next. */
4:  ldm source!, {b0-b3}
    push {source, stop}
    ldm sum, {r1, r2, r3, r12}
    mov lr, #2
    .irp each, r1, r2, r3, r12
    mov k2, #0
    umaal k2, k0, \each, lr
    mov \each, k2
    .endr
    mov k1, #0
    mov k2, #0
    mov k3, #0
    mov lr, #0
    /* Here k0 waits for the upper half, so the block's strip carries in k1, k2, k3 and lr. */
    .macro block_column low, factor
    umaal \low, k1, \factor, b0
    umaal k1, k2, \factor, b1
    umaal k2, k3, \factor, b2
    umaal k3, lr, \factor, b3
    .endm
    block_column r1, b0
    block_column r2, b1
    block_column r3, b2
    block_column r12, b3
    stm sum!, {r1, r2, r3, r12}
    ldm sum, {b0-b3}
    movs r1, #2
    umaal k1, k0, b0, r1
    umaal k2, k0, b1, r1
    umaal k3, k0, b2, r1
    umaal lr, k0, b3, r1
    stm sum!, {k1, k2, k3, lr}
    pop {source, stop}
    cmp source, stop
    bne 4b
    add sp, #12
    pop {r4-r11, pc}
end pdsgd_square

function pdsgd_reduce
    push {r4-r11, lr}
    ldm r2!, {r3, r4}           /* the modulus and its limbs; r2 is left at its inverse */
    lsls r4, #2
    add r5, r1, r4
    push {r1, r2, r4, r5}       /* quotient, inverse, the bytes in a number, the quotient's end */
    mov r12, r2
    mov source, r3
    add stop, source, r4
    /* Four limbs of the quotient: the low half of the next four limbs times the inverse. */
1:  ldm r12, {k0-k3}
    ldr limb, [sum]
    ldr held, [sum, #4]
    umull b0, b1, limb, k0
    umull b2, b3, limb, k2
    mov total, #0
    umaal b1, total, limb, k1
    mla b3, limb, k3, b3
    mla b3, held, k2, b3
    mov k3, #0
    umaal b1, k3, held, k0
    umaal b2, total, held, k1
    ldr limb, [sum, #8]
    ldr held, [sum, #12]
    umaal b2, k3, limb, k0
    mla b3, limb, k1, b3
    mla b3, held, k0, b3
    add b3, total
    add b3, k3
    ldr r3, [sp]
    stm r3!, {b0-b3}
    str r3, [sp]
    clear_carries
    strip
    ldm sp, {r3, r4, r5, r6}
    subs source, r5
    subs sum, r5
    stm sum!, {k0-k3}           /* the strip cleared these limbs */
    mov r12, r4
    cmp r3, r6
    bne 1b
    add sp, #16
    pop {r4-r11, pc}
end pdsgd_reduce

function pdsgd_add
    push {r4-r11, lr}
    ldr r12, [sp, #36]
    lsr r12, #31                /* the mask as a factor */
    mov lr, #0
1:  ldm r1!, {r4-r7}
    ldm r2!, {r8-r11}
    umaal r4, lr, r8, r12
    umaal r5, lr, r9, r12
    umaal r6, lr, r10, r12
    umaal r7, lr, r11, r12
    stm r0!, {r4-r7}
    subs r3, #4
    bne 1b
    mov r0, lr
    pop {r4-r11, pc}
end pdsgd_add

function pdsgd_subtract
    push {r4-r11, lr}
    ldrd r12, lr, [sp, #36]
    add r3, r1, r3, lsl #2
    rsbs lr, lr, #0             /* the carry flag is set unless there is a borrow */
1:  ldm r1!, {r4-r7}
    ldm r2!, {r8-r11}
    and r8, r12
    and r9, r12
    and r10, r12
    and r11, r12
    sbcs r4, r4, r8
    sbcs r5, r5, r9
    sbcs r6, r6, r10
    sbcs r7, r7, r11
    stm r0!, {r4-r7}
    teq r1, r3
    bne 1b
    sbcs r0, r0
    negs r0, r0
    pop {r4-r11, pc}
end pdsgd_subtract

/* Eight limbs at a time, from every entry in turn. SEL takes each entry up to the wanted one, and
 * from then on keeps what it has. */
.macro take_or_keep first, second, offset
    ldr r12, [r1, #\offset]
    ldr lr, [r1, #\offset + 4]
    sel \first, r12, \first
    sel \second, lr, \second
.endm

function pdsgd_select
    push {r4-r11, lr}
    lsls r3, #2
    add r4, r0, r3
    push {r0, r1, r2, r4}       /* entry, table, count, the entry's end */
1:  ldr r0, [sp, #52]
    ldr r2, [sp, #8]
    adds r0, #1
    orr r0, r0, r0, lsl #16     /* the entries still to take, in both halves */
    .balign 4
2:  .rept 2
    mov r12, #-1
    sadd16 r0, r0, r12          /* sets the GE flags unless that is below zero */
    take_or_keep r4, r5, 0
    take_or_keep r6, r7, 8
    take_or_keep r8, r9, 16
    take_or_keep r10, r11, 24
    add.w r1, r1, r3
    .endr
    subs r2, #2
    bne 2b
    ldm sp, {r0, r1, r2, r12}
    stm r0!, {r4-r11}
    adds r1, #32
    stm sp, {r0, r1}
    cmp r0, r12
    bne 1b
    add sp, #16
    pop {r4-r11, pc}
end pdsgd_select

#endif

#if defined(__linux__) && defined(__ELF__)
    .section .note.GNU-stack, "", %progbits
#endif
