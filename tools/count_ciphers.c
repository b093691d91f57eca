#include "count_ciphers.h"

#include <string.h>

/* FIPS 180-4: the fractions of the first primes' square roots, and of their cube roots. */
static const uint32_t FIRST_STATE[8] = {0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a,
                                        0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19};
static const uint32_t ROUND_CONSTANTS[64] = {
    0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5,
    0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174,
    0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
    0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967,
    0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85,
    0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
    0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
    0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2};

static uint32_t rotate_right(uint32_t word, unsigned bits) {
    return word >> bits | word << (32 - bits);
}

static uint32_t big_endian(const uint8_t *at) {
    return (uint32_t)at[0] << 24 | (uint32_t)at[1] << 16 | (uint32_t)at[2] << 8 | at[3];
}

static uint32_t little_endian(const uint8_t *at) {
    return (uint32_t)at[3] << 24 | (uint32_t)at[2] << 16 | (uint32_t)at[1] << 8 | at[0];
}

static void put_big_endian(uint8_t *at, uint32_t word) {
    at[0] = (uint8_t)(word >> 24);
    at[1] = (uint8_t)(word >> 16);
    at[2] = (uint8_t)(word >> 8);
    at[3] = (uint8_t)word;
}

static void put_little_endian(uint8_t *at, uint32_t word) {
    at[0] = (uint8_t)word;
    at[1] = (uint8_t)(word >> 8);
    at[2] = (uint8_t)(word >> 16);
    at[3] = (uint8_t)(word >> 24);
}

static void compress(uint32_t *state, const uint8_t *block) {
    uint32_t w[64];
    for (size_t t = 0; t < 16; t++) {
        w[t] = big_endian(block + 4 * t);
    }
    for (size_t t = 16; t < 64; t++) {
        const uint32_t x = w[t - 15], y = w[t - 2];
        w[t] = w[t - 16] + (rotate_right(x, 7) ^ rotate_right(x, 18) ^ x >> 3) + w[t - 7] +
               (rotate_right(y, 17) ^ rotate_right(y, 19) ^ y >> 10);
    }
    uint32_t a = state[0], b = state[1], c = state[2], d = state[3];
    uint32_t e = state[4], f = state[5], g = state[6], h = state[7];
    for (size_t t = 0; t < 64; t++) {
        const uint32_t t1 = h + (rotate_right(e, 6) ^ rotate_right(e, 11) ^ rotate_right(e, 25)) +
                            (g ^ (e & (f ^ g))) + ROUND_CONSTANTS[t] + w[t];
        const uint32_t t2 = (rotate_right(a, 2) ^ rotate_right(a, 13) ^ rotate_right(a, 22)) +
                            ((a & b) | (c & (a | b)));
        h = g, g = f, f = e, e = d + t1, d = c, c = b, b = a, a = t1 + t2;
    }
    state[0] += a, state[1] += b, state[2] += c, state[3] += d;
    state[4] += e, state[5] += f, state[6] += g, state[7] += h;
}

/* Hashes a first block, unless that is NULL, and then the text. */
static void hash_after(uint8_t *digest, const uint8_t *first, const uint8_t *text, size_t bytes) {
    const uint32_t bits = 8 * (uint32_t)(first ? BLOCK_BYTES + bytes : bytes);
    uint32_t state[8];
    memcpy(state, FIRST_STATE, sizeof state);
    if (first) {
        compress(state, first);
    }
    for (; bytes >= BLOCK_BYTES; bytes -= BLOCK_BYTES, text += BLOCK_BYTES) {
        compress(state, text);
    }
    uint8_t last[BLOCK_BYTES] = {0};
    memcpy(last, text, bytes);
    last[bytes] = 0x80;
    if (bytes >= BLOCK_BYTES - 8) {
        compress(state, last);
        memset(last, 0, sizeof last);
    }
    put_big_endian(last + BLOCK_BYTES - 4, bits);
    compress(state, last);
    for (size_t at = 0; at < 8; at++) {
        put_big_endian(digest + 4 * at, state[at]);
    }
}

void sha256(uint8_t *digest, const uint8_t *text, size_t bytes) {
    hash_after(digest, NULL, text, bytes);
}

static void pad_key(uint8_t *block, const uint8_t *key, uint8_t pad) {
    memset(block, pad, BLOCK_BYTES);
    for (size_t at = 0; at < KEY_BYTES; at++) {
        block[at] ^= key[at];
    }
}

void hmac_sha256(uint8_t *digest, const uint8_t *key, const uint8_t *text, size_t bytes) {
    uint8_t padded[BLOCK_BYTES], inner[DIGEST_BYTES];
    pad_key(padded, key, 0x36);
    hash_after(inner, padded, text, bytes);
    pad_key(padded, key, 0x5c);
    hash_after(digest, padded, inner, sizeof inner);
}

static inline void quarter_round(uint32_t *x, size_t a, size_t b, size_t c, size_t d) {
    x[a] += x[b], x[d] = rotate_right(x[d] ^ x[a], 32 - 16);
    x[c] += x[d], x[b] = rotate_right(x[b] ^ x[c], 32 - 12);
    x[a] += x[b], x[d] = rotate_right(x[d] ^ x[a], 32 - 8);
    x[c] += x[d], x[b] = rotate_right(x[b] ^ x[c], 32 - 7);
}

void chacha20_block(uint8_t *block, const uint8_t *key, const uint8_t *nonce, uint32_t counter) {
    uint32_t state[16], x[16];
    for (size_t at = 0; at < 4; at++) {
        state[at] = little_endian((const uint8_t *)"expand 32-byte k" + 4 * at);
    }
    for (size_t at = 0; at < 8; at++) {
        state[4 + at] = little_endian(key + 4 * at);
    }
    state[12] = counter;
    for (size_t at = 0; at < 3; at++) {
        state[13 + at] = little_endian(nonce + 4 * at);
    }
    memcpy(x, state, sizeof x);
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
    for (size_t at = 0; at < 16; at++) {
        put_little_endian(block + 4 * at, x[at] + state[at]);
    }
}
