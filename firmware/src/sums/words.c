#include "words.h"

#include <float.h>
#include <math.h>
#include <string.h>

void pdsgd_write_word(uint8_t *word, size_t word_bytes, int fraction_bits, double sum,
                      double rows) {
    double mean = sum / rows;
    if (!(fabs(mean) <= 1)) {
        mean = mean < 0 ? -1 : 1;
    }
    /* The bytes below a double's last digit are zeros, and what is left fits 64 bits. */
    int exponent;
    const double mantissa = frexp(mean, &exponent);
    const int zero_bits = exponent + fraction_bits - DBL_MANT_DIG;
    const int zero_bytes = zero_bits > 0 ? zero_bits / 8 : 0;
    int64_t rest = (int64_t)rint(ldexp(mantissa, exponent + fraction_bits - 8 * zero_bytes));
    memset(word, 0, (size_t)zero_bytes);
    for (size_t at = (size_t)zero_bytes; at < word_bytes; at++) {
        if (at == (size_t)fraction_bits / 8) {
            rest += 1 << fraction_bits % 8;
        }
        word[at] = (uint8_t)rest;
        rest = (rest - word[at]) / 256;
    }
}

bool pdsgd_add_stream(uint8_t *total, const uint8_t *stream, size_t bytes, bool carry) {
    unsigned sum = carry;
    for (size_t at = 0; at < bytes; at++) {
        sum += (unsigned)total[at] + stream[at];
        total[at] = (uint8_t)sum;
        sum >>= 8;
    }
    return sum;
}

bool pdsgd_subtract_stream(uint8_t *total, const uint8_t *stream, size_t bytes, bool borrow) {
    unsigned owed = borrow;
    for (size_t at = 0; at < bytes; at++) {
        const unsigned difference = (unsigned)total[at] - stream[at] - owed;
        total[at] = (uint8_t)difference;
        owed = difference >> 8 & 1;
    }
    return owed;
}
