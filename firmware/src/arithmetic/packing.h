/* Signed values side by side in a plaintext modulo n, as docs/reference/wire.md lays them out. */
#ifndef PDSGD_PACKING_H
#define PDSGD_PACKING_H

#include "digits.h"

/* The slots in a full plaintext, the plaintexts in a vector, and the slots used in one of them. */
size_t pdsgd_most_slots(const pdsgd_layout *layout);
size_t pdsgd_plaintexts(const pdsgd_layout *layout);
size_t pdsgd_slots(const pdsgd_layout *layout, size_t position);

/* Returns false if a value does not fit. */
bool pdsgd_pack(pdsgd_limb *plaintext, const int64_t *values, size_t count, size_t slot_bits,
                const pdsgd_modulus *n);

typedef struct {
    const pdsgd_limb *plaintext; /* in two's complement */
    size_t bits, place;
    pdsgd_limb carry;
} pdsgd_unpacker;

/* Gives the plaintext its sign, in place. */
pdsgd_unpacker pdsgd_unpack_start(pdsgd_limb *plaintext, const pdsgd_modulus *n,
                                  pdsgd_scratch *scratch);
int64_t pdsgd_unpack_next(pdsgd_unpacker *unpacker, size_t slot_bits);

/* Whether nothing is left above the slots that were taken. */
bool pdsgd_unpack_end(const pdsgd_unpacker *unpacker);

#endif
