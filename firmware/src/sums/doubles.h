/* What masked sums need of doubles, with no maths library to link. */
#ifndef PDSGD_SUMS_DOUBLES_H
#define PDSGD_SUMS_DOUBLES_H

#include "../node/reals.h"

/* Of a number that is normal: 2 to this power is at most its size, and over half of it. */
int pdsgd_exponent(double value);

/* For an exponent from -1022 to 1023. */
double pdsgd_power_of_two(int exponent);

double pdsgd_dot(const double *one, const double *other, size_t count);

/* Gives the first sum after those that it added to. */
double *pdsgd_add_multiple(double *sums, const double *values, size_t count, double factor);

/* Big-endian IEEE 754 numbers. */
double pdsgd_read_double(const uint8_t *bytes);
float pdsgd_read_float(const uint8_t *bytes);
void pdsgd_write_double(uint8_t *bytes, double value);
void pdsgd_write_float(uint8_t *bytes, float value);

#endif
