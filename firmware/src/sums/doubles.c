#include "doubles.h"

#include "../node/numbers.h"

enum { FRACTION_BITS = 52, EXPONENT_BIAS = 1023, EXPONENT_MASK = 0x7ff };

static uint64_t bits_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static double with_bits(uint64_t bits) {
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

int pdsgd_exponent(double value) {
    return (int)(bits_of(value) >> FRACTION_BITS & EXPONENT_MASK) - EXPONENT_BIAS;
}

double pdsgd_power_of_two(int exponent) {
    return with_bits((uint64_t)(exponent + EXPONENT_BIAS) << FRACTION_BITS);
}

double pdsgd_dot(const double *one, const double *other, size_t count) {
    double sum = 0;
    while (count--) {
        sum += *one++ * *other++;
    }
    return sum;
}

double *pdsgd_add_multiple(double *sums, const double *values, size_t count, double factor) {
    while (count--) {
        *sums++ += factor * *values++;
    }
    return sums;
}

double pdsgd_read_double(const uint8_t *bytes) {
    return with_bits(pdsgd_read_number(bytes, sizeof(double)));
}

void pdsgd_write_double(uint8_t *bytes, double value) {
    pdsgd_write_number(bytes, sizeof value, bits_of(value));
}

float pdsgd_read_float(const uint8_t *bytes) {
    const uint32_t bits = (uint32_t)pdsgd_read_number(bytes, sizeof bits);
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

void pdsgd_write_float(uint8_t *bytes, float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    pdsgd_write_number(bytes, sizeof bits, bits);
}
