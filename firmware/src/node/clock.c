#include "clock.h"

#include "reals.h"

#define US_PER_S 1e6
#define FARTHEST_S 1e12

double pdsgd_seconds(uint64_t time_us) {
    return (double)time_us / US_PER_S;
}

double pdsgd_now_s(void) {
    return pdsgd_seconds(pdsgd_port_now_us());
}

uint64_t pdsgd_microseconds(double time_s) {
    if (!(time_s < FARTHEST_S)) {
        return PDSGD_NEVER;
    }
    const uint64_t time_us = (uint64_t)(pdsgd_max(time_s, 0) * US_PER_S);
    return time_us + (pdsgd_seconds(time_us) < time_s);
}
