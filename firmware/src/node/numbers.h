/* Big-endian numbers, as the wire has them. */
#ifndef PDSGD_NODE_NUMBERS_H
#define PDSGD_NODE_NUMBERS_H

#include "common.h"

uint64_t pdsgd_read_number(const uint8_t *bytes, size_t count);
void pdsgd_write_number(uint8_t *bytes, size_t count, uint64_t number);

#endif
