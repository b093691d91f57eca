#include "words.h"

#include <float.h>

#include "doubles.h"

enum { CHECK_BYTES = 4 };

uint8_t *pdsgd_write_word(uint8_t *word, double value, int fraction_bits, unsigned nodes) {
    int word_bits = fraction_bits + 1;
    for (; nodes; nodes /= 2) {
        word_bits++;
    }
    /* The bytes below a double's last digit are zeros, and what is left fits 64 bits. */
    const int zero_bits = pdsgd_exponent(value) + 1 + fraction_bits - DBL_MANT_DIG;
    int bit = zero_bits > 0 ? zero_bits / 8 * 8 : 0;
    int64_t rest = (int64_t)pdsgd_nearest(value * pdsgd_power_of_two(fraction_bits - bit));
    memset(word, 0, (size_t)bit / 8);
    for (word += bit / 8; bit < word_bits; bit += 8, word++) {
        if (bit / 8 == fraction_bits / 8) {
            rest += 1 << fraction_bits % 8;
        }
        *word = (uint8_t)rest;
        rest = (rest - *word) / 256;
    }
    return word;
}

/* Of an entry of u. The intercept has the most of any column. */
static int bits_of(const pdsgd_sums *job, size_t entry) {
    if (entry >= pdsgd_has_intercept(job)) {
        return job->columns[entry - pdsgd_has_intercept(job)].bits;
    }
    int most = 0;
    for (size_t at = 0; at < job->column_count; at++) {
        most = job->columns[at].bits > most ? job->columns[at].bits : most;
    }
    return most;
}

/* A difference from the mean may reach 2, so it is halved. `first` is the moments' first row. */
static double centred(double moment, const double *first, const double *means, size_t i, size_t j) {
    if (i == 0) {
        return j == 0 ? moment : (moment - means[j - 1]) / 2;
    }
    if (i == j) { /* so that rounding leaves no variance below zero */
        moment *= 1 + 0x1p-42;
    }
    return (moment - means[i - 1] * first[j] - means[j - 1] * (first[i] - means[i - 1])) / 4;
}

bool pdsgd_write_words(const pdsgd_sums *job, const double *means) {
    const pdsgd_sums_memory *memory = &job->memory;
    const double share = memory->record->rows * pdsgd_power_of_two(-job->weight_bits);
    const double weight = pdsgd_min(share, 1), *next = memory->moments;
    uint8_t *word = memory->words;
    for (size_t i = 0, side = pdsgd_side(job); i < side; i++) {
        const int row_bits = bits_of(job, i);
        for (size_t j = i; j < side; j++, next++) {
            const double moment = means ? centred(*next, memory->moments, means, i, j) : *next;
            if (isnan(moment)) {
                return false;
            }
            const double entry = weight * pdsgd_max(-1, pdsgd_min(moment, 1));
            word = pdsgd_write_word(word, entry, row_bits + bits_of(job, j), job->nodes);
        }
    }
    if (job->weight_bits) {
        word = pdsgd_write_word(word, weight, job->weight_bits, job->nodes);
    }
    memset(word, 0, CHECK_BYTES);
    return true;
}
