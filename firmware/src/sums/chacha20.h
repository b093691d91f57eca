/* The keystream of RFC 8439. No branch or address depends on the key. */
#ifndef PDSGD_SUMS_CHACHA20_H
#define PDSGD_SUMS_CHACHA20_H

#include <stddef.h>
#include <stdint.h>

#define PDSGD_BLOCK_BYTES 64

typedef struct {
    uint32_t words[16];
} pdsgd_block;

/* The one that holds the byte at that offset. The key has 32 bytes, and the nonce 12. */
void pdsgd_chacha20(pdsgd_block *block, const uint8_t *key, const uint8_t *nonce, size_t offset);

static inline uint8_t pdsgd_block_byte(const pdsgd_block *block, size_t offset) {
    return (uint8_t)(block->words[offset / 4 % 16] >> offset % 4 * 8);
}

#endif
