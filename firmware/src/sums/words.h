/* Mean moments as little-endian words, and the long additions that mask them. */
#ifndef PDSGD_SUMS_WORDS_H
#define PDSGD_SUMS_WORDS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Writes round(v 2^f) + 2^f, where v is sum / rows and f is fraction_bits. Ties go to the even
 * number. v is clipped to [-1, 1], so a word of f + 2 bits or more never wraps. rows is above 0.
 */
void pdsgd_write_word(uint8_t *word, size_t word_bytes, int fraction_bits, double sum, double rows);

/* Each gives the carry, or the borrow, for the next piece of the same integer. */
bool pdsgd_add_stream(uint8_t *total, const uint8_t *stream, size_t bytes, bool carry);
bool pdsgd_subtract_stream(uint8_t *total, const uint8_t *stream, size_t bytes, bool borrow);

#endif
