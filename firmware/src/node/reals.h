/* The few functions of real numbers that a node needs. Newlib's would add 5 kB of code. */
#ifndef PDSGD_NODE_REALS_H
#define PDSGD_NODE_REALS_H

#include "common.h"

/* Not inline: with doubles in software, a comparison takes more code than a call. */
bool pdsgd_is_finite(double value);
double pdsgd_min(double a, double b);
double pdsgd_max(double a, double b);

/* Exact. Ties go to the even number. */
double pdsgd_nearest(double value);
double pdsgd_floor(double value);

/* For a base from 1 to 2^64 and a small exponent of 0 or more: within 1e-13 of the result. */
double pdsgd_power(double base, double exponent);

/* 1 / (1 + e^-score), within 2e-7. */
float pdsgd_sigmoid(float score);

#endif
