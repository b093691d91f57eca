/* Between the port's microseconds and the seconds of the rules. */
#ifndef PDSGD_NODE_CLOCK_H
#define PDSGD_NODE_CLOCK_H

#include "common.h"

double pdsgd_seconds(uint64_t time_us);
double pdsgd_now_s(void);

/* Rounded up, so that a timer never fires before its time. */
uint64_t pdsgd_microseconds(double time_s);

#endif
