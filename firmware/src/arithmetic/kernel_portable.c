/* The inner loops for any core. */
#include "kernel.h"

#ifndef PDSGD_UMAAL

#include <string.h>

#ifndef PDSGD_HALVES
static uint64_t product(pdsgd_limb a, pdsgd_limb b) {
#if defined(__thumb__) && !(defined(__thumb2__) && defined(__ARM_FEATURE_DSP))
    /* The compiler's long multiply branches on the M0+, and the M3's ends early on small numbers.
     * A product of halves and one more half fit in a limb. */
    const pdsgd_limb a0 = a & 0xFFFF, a1 = a >> 16, b0 = b & 0xFFFF, b1 = b >> 16;
    const pdsgd_limb low = a0 * b0, left = a1 * b0 + (low >> 16), right = a0 * b1 + (left & 0xFFFF);
    const pdsgd_limb high = a1 * b1 + (left >> 16) + (right >> 16);
    return (uint64_t)high << 32 | right << 16 | (low & 0xFFFF);
#else
    return (uint64_t)a * b;
#endif
}

pdsgd_limb pdsgd_add_row(pdsgd_limb *sum, const pdsgd_limb *a, size_t limbs, pdsgd_limb factor) {
    pdsgd_limb carry = 0;
    for (size_t i = 0; i < limbs; i++) {
        const uint64_t wide = product(a[i], factor) + sum[i] + carry;
        sum[i] = (pdsgd_limb)wide;
        carry = (pdsgd_limb)(wide >> 32);
    }
    return carry;
}
#endif

void pdsgd_multiply_add(pdsgd_limb *sum, const pdsgd_limb *a, const pdsgd_limb *b, size_t limbs,
                        pdsgd_limb *carries) {
    for (size_t i = 0; i < limbs; i++) {
        carries[i] = pdsgd_add_row(sum + i, a, limbs, b[i]);
    }
}

void pdsgd_square(pdsgd_limb *square, const pdsgd_limb *a, size_t limbs) {
    /* Each product of two different limbs is made once and doubled. */
    memset(square, 0, limbs * sizeof *square);
    for (size_t i = 0; i < limbs; i++) {
        square[limbs + i] = pdsgd_add_row(square + 2 * i + 1, a + i + 1, limbs - i - 1, a[i]);
    }
    pdsgd_add(square, square, square, 2 * limbs, PDSGD_ALL);
    pdsgd_limb carry = 0;
    for (size_t i = 0; i < limbs; i++) {
        const uint64_t lower = (uint64_t)square[2 * i] + carry;
        square[2 * i] = (pdsgd_limb)lower;
        const pdsgd_limb high = pdsgd_add_row(square + 2 * i, a + i, 1, a[i]);
        const uint64_t upper = (uint64_t)square[2 * i + 1] + high + (lower >> 32);
        square[2 * i + 1] = (pdsgd_limb)upper;
        carry = (pdsgd_limb)(upper >> 32);
    }
}

void pdsgd_reduce(pdsgd_limb *wide, pdsgd_limb *quotient, const pdsgd_modulus *modulus) {
    for (size_t i = 0; i < modulus->limbs; i++) {
        quotient[i] = wide[i] * modulus->inverse[0];
        /* The row clears this limb, which makes room for its carry. */
        const pdsgd_limb carry =
            pdsgd_add_row(wide + i, modulus->value, modulus->limbs, quotient[i]);
        wide[i] = carry;
    }
}

pdsgd_limb pdsgd_add(pdsgd_limb *sum, const pdsgd_limb *a, const pdsgd_limb *b, size_t limbs,
                     pdsgd_limb mask) {
    pdsgd_limb carry = 0;
    for (size_t i = 0; i < limbs; i++) {
        const uint64_t wide = (uint64_t)a[i] + (b[i] & mask) + carry;
        sum[i] = (pdsgd_limb)wide;
        carry = (pdsgd_limb)(wide >> 32);
    }
    return carry;
}

pdsgd_limb pdsgd_subtract(pdsgd_limb *difference, const pdsgd_limb *a, const pdsgd_limb *b,
                          size_t limbs, pdsgd_limb mask, pdsgd_limb borrow) {
    for (size_t i = 0; i < limbs; i++) {
        const uint64_t wide = (uint64_t)a[i] - (b[i] & mask) - borrow;
        difference[i] = (pdsgd_limb)wide;
        borrow = (pdsgd_limb)(wide >> 63);
    }
    return borrow;
}

void pdsgd_select(pdsgd_limb *entry, const pdsgd_limb *table, size_t count, size_t limbs,
                  pdsgd_limb index) {
    memset(entry, 0, limbs * sizeof *entry);
    for (pdsgd_limb each = 0; each < count; each += 2, table += 2 * limbs) {
        /* Volatile, so that no compiler sees that the masks make a branch. */
        volatile pdsgd_limb masks[2];
        masks[0] = 0 - (((each ^ index) - 1) >> 31);
        masks[1] = 0 - ((((each + 1) ^ index) - 1) >> 31);
        const pdsgd_limb even = masks[0], odd = masks[1];
        for (size_t i = 0; i < limbs; i++) {
            entry[i] |= (table[i] & even) | (table[limbs + i] & odd);
        }
    }
}

#endif
