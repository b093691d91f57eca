/* Mean moments as little-endian words. */
#ifndef PDSGD_SUMS_WORDS_H
#define PDSGD_SUMS_WORDS_H

#include "job.h"

/* Writes round(value 2^f) + 2^f, where f is fraction_bits and the value lies within [-1, 1]. Ties
 * go to the even number. Gives the first byte after the word, which has room for all nodes' sum. */
uint8_t *pdsgd_write_word(uint8_t *word, double value, int fraction_bits, unsigned nodes);

/* From the averaged moments to memory.words. With own intercepts, they are taken about `means`, one
 * for each column. False if some moment is not a number. */
bool pdsgd_write_words(const pdsgd_sums *job, const double *means);

#endif
