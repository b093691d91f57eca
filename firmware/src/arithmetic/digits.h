/* Whole numbers, and sums and Montgomery products of digits: numbers below their modulus. */
#ifndef PDSGD_DIGITS_H
#define PDSGD_DIGITS_H

#include <stdbool.h>

#include "kernel.h"
#include "pdsgd/workspace.h"

void pdsgd_copy(pdsgd_limb *to, const pdsgd_limb *from, size_t limbs);
void pdsgd_set(pdsgd_limb *number, size_t limbs, pdsgd_limb value);
bool pdsgd_equals(const pdsgd_limb *number, size_t limbs, pdsgd_limb value);

/* Big-endian bytes, no more than the limbs hold. */
void pdsgd_from_bytes(pdsgd_limb *number, size_t limbs, const uint8_t *bytes, size_t count);
void pdsgd_to_bytes(uint8_t *bytes, size_t count, const pdsgd_limb *number);

static inline pdsgd_limb pdsgd_bit(const pdsgd_limb *number, size_t place) {
    return number[place / 32] >> place % 32 & 1;
}

/* product = a * b, in 2 * limbs. */
void pdsgd_multiply(pdsgd_limb *product, const pdsgd_limb *a, const pdsgd_limb *b, size_t limbs);

/* sum = a + b, which must be below twice the modulus. Returns 1 if the modulus was taken off. */
pdsgd_limb pdsgd_digit_add(pdsgd_limb *sum, const pdsgd_limb *a, const pdsgd_limb *b,
                           const pdsgd_modulus *modulus);

void pdsgd_digit_subtract(pdsgd_limb *difference, const pdsgd_limb *a, const pdsgd_limb *b,
                          const pdsgd_modulus *modulus);

/* digit = wide / R. `wide` must be below modulus * R, and is overwritten. */
void pdsgd_digit_reduce(pdsgd_limb *digit, pdsgd_limb *wide, const pdsgd_modulus *modulus,
                        pdsgd_scratch *scratch);

/* product = a * b / R. */
void pdsgd_digit_multiply(pdsgd_limb *product, const pdsgd_limb *a, const pdsgd_limb *b,
                          const pdsgd_modulus *modulus, pdsgd_scratch *scratch);

#endif
