#include "numbers.h"

uint64_t pdsgd_read_number(const uint8_t *bytes, size_t count) {
    uint64_t number = 0;
    while (count--) {
        number = number << 8 | *bytes++;
    }
    return number;
}

void pdsgd_write_number(uint8_t *bytes, size_t count, uint64_t number) {
    for (; count--; number >>= 8) {
        bytes[count] = (uint8_t)number;
    }
}
