#include "chacha20.h"

static const uint8_t CONSTANT[] = "expand 32-byte k";

static uint32_t rotate_left(uint32_t word, unsigned bits) {
    return word << bits | word >> (32 - bits);
}

static void add_words(uint32_t *words, const uint8_t *at, size_t count) {
    for (; count--; at += 4) {
        *words++ += (uint32_t)at[3] << 24 | (uint32_t)at[2] << 16 | (uint32_t)at[1] << 8 | at[0];
    }
}

static void add_input(uint32_t *x, const uint8_t *key, const uint8_t *nonce, size_t offset) {
    add_words(x, CONSTANT, 4);
    add_words(x + 4, key, 8);
    x[12] += (uint32_t)(offset / PDSGD_BLOCK_BYTES);
    add_words(x + 13, nonce, 3);
}

static inline void quarter_round(uint32_t *x, size_t a, size_t b, size_t c, size_t d) {
    x[a] += x[b], x[d] = rotate_left(x[d] ^ x[a], 16);
    x[c] += x[d], x[b] = rotate_left(x[b] ^ x[c], 12);
    x[a] += x[b], x[d] = rotate_left(x[d] ^ x[a], 8);
    x[c] += x[d], x[b] = rotate_left(x[b] ^ x[c], 7);
}

void pdsgd_chacha20(pdsgd_block *block, const uint8_t *key, const uint8_t *nonce, size_t offset) {
    *block = (pdsgd_block){{0}};
    uint32_t *const x = block->words;
    add_input(x, key, nonce, offset);
    for (int round = 0; round < 20; round += 2) {
        quarter_round(x, 0, 4, 8, 12);
        quarter_round(x, 1, 5, 9, 13);
        quarter_round(x, 2, 6, 10, 14);
        quarter_round(x, 3, 7, 11, 15);
        quarter_round(x, 0, 5, 10, 15);
        quarter_round(x, 1, 6, 11, 12);
        quarter_round(x, 2, 7, 8, 13);
        quarter_round(x, 3, 4, 9, 14);
    }
    add_input(x, key, nonce, offset);
}
