#include "reals.h"

#ifdef __FAST_MATH__
#error "The node's rounding and its checks for infinity do not survive -ffast-math."
#endif

#define LN_2 0.6931471805599453
#define FARTHEST_SCORE 20.0f /* beyond it, the sigmoid is within 3e-9 of its limit */

bool pdsgd_is_finite(double value) {
    return fabs(value) < INFINITY;
}

double pdsgd_min(double a, double b) {
    return a < b ? a : b;
}

double pdsgd_max(double a, double b) {
    return a > b ? a : b;
}

double pdsgd_nearest(double value) {
    /* From 2^52 up, doubles are whole numbers, so the addition does the rounding. */
    const double shift = value < 0 ? -0x1p52 : 0x1p52;
    const volatile double shifted = value + shift;
    return fabs(value) < 0x1p52 ? shifted - shift : value;
}

double pdsgd_floor(double value) {
    const double nearest = pdsgd_nearest(value);
    return nearest > value ? nearest - 1 : nearest;
}

static double logarithm(double value) {
    int halvings = 0;
    for (; value > 1.4 && halvings < 1024; halvings++) {
        value /= 2;
    }
    /* The series of 2 atanh(z). */
    const double z = (value - 1) / (value + 1);
    double sum = 0;
    for (int odd = 21; odd > 0; odd -= 2) {
        sum = sum * z * z + 2.0 / odd;
    }
    return sum * z + halvings * LN_2;
}

static double exponential(double value) {
    const unsigned doublings = (unsigned)(value / LN_2 + 0.5);
    const double rest = value - doublings * LN_2;
    double sum = 1;
    for (int term = 13; term > 0; term--) {
        sum = 1 + sum * rest / term;
    }
    for (unsigned done = 0; done < doublings; done++) {
        sum *= 2;
    }
    return sum;
}

double pdsgd_power(double base, double exponent) {
    double result = 1;
    for (; exponent >= 1; exponent--) {
        result *= base;
    }
    return exponent > 0 ? result * exponential(exponent * logarithm(base)) : result;
}

/* They have the float's sign, and order positive floats. That spares linking a comparison. */
static int32_t bits(float value) {
    int32_t word;
    memcpy(&word, &value, sizeof word);
    return word;
}

float pdsgd_sigmoid(float score) {
    const float size = bits(fabsf(score)) < bits(FARTHEST_SCORE) ? fabsf(score) : FARTHEST_SCORE;
    const int doublings = (int)(size * (float)(1 / LN_2) + 0.5f);
    const float r = size - (float)doublings * (float)LN_2;
    const float tail = 1 / 24.0f + r * (1 / 120.0f + r * (1 / 720.0f));
    const float series = 1 + r * (1 + r * (0.5f + r * (1 / 6.0f + r * tail)));
    const float below_half = 1 / (1 + series * (float)((int32_t)1 << doublings));
    return bits(score) < 0 ? below_half : 1 - below_half;
}
