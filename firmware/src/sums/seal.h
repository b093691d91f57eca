/* Sealing a message with a synthetic nonce, so that no restored record can reuse one. */
#ifndef PDSGD_SUMS_SEAL_H
#define PDSGD_SUMS_SEAL_H

#include "job.h"

enum { PDSGD_SUMS_VERSION = 3, PDSGD_SUMS_HEADER_BYTES = 8, PDSGD_SEALING_BYTES = 20 };

typedef enum {
    PDSGD_KIND_REQUEST = 1,
    PDSGD_KIND_REPLY = 2,
    PDSGD_KIND_CONTRIBUTION = 5,
    PDSGD_KIND_MODEL = 6,
    PDSGD_KIND_REFUSAL = 7,
    PDSGD_KIND_STATUS = 8,
} pdsgd_sums_kind;

/* `sealed` has PDSGD_SEALING_BYTES of room, and then the plain body. `bytes` counts both. */
void pdsgd_seal_message(const pdsgd_node *node, pdsgd_sums_kind kind, uint32_t sum, uint8_t *sealed,
                        size_t bytes);

/* Whether the collector sealed exactly this. If not, it is counted as malformed or forged. */
bool pdsgd_check_seal(pdsgd_node *node, const uint8_t *sealed, size_t bytes);

/* Encrypts the body in place, or decrypts it. */
void pdsgd_apply_cipher(const pdsgd_sums *job, uint8_t *sealed, size_t bytes);

#endif
