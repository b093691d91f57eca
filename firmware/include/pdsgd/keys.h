/* Paillier keys as the arithmetic reads them: constants that live in flash.
 *
 * firmware_sim/compiled/constants.py computes every field. The library trusts them.
 *
 * A number is an array of 32-bit limbs, the lowest first. Its length is a multiple of 4, and R is
 * 2^32 to the power of the modulus's limbs. Modulo a square N^2, a number is a pair: two digits
 * below N, side by side, that stand for (first - second * N) / R.
 */
#ifndef PDSGD_KEYS_H
#define PDSGD_KEYS_H

#include <stddef.h>
#include <stdint.h>

typedef uint32_t pdsgd_limb;

typedef struct {
    const pdsgd_limb *value; /* odd */
    size_t limbs;
    pdsgd_limb inverse[4]; /* -1 / value, modulo 2^128 */
} pdsgd_modulus;

/* A Lim-Lee comb of the key's base h. The exponent is cut into teeth * blocks rows of `columns`
 * bits, the lowest row first. Each block has an entry for every value of one column of its rows.
 * An entry is two digits, which stand for first * (1 - second * N) / R. */
typedef struct {
    const pdsgd_limb *entries;
    size_t exponent_bytes;
    size_t teeth, blocks, columns;
} pdsgd_comb;

/* The numbers modulo a square: that of n, or of one of its primes. */
typedef struct {
    pdsgd_modulus root, square;
    const pdsgd_limb *one;     /* the pair for 1 */
    const pdsgd_limb *restore; /* the pair for the power of R that reading a ciphertext loses */
    pdsgd_comb comb;
} pdsgd_ring;

/* A neighbour's key. */
typedef struct {
    pdsgd_ring ring;
} pdsgd_public_key;

/* One prime p of a private key, whose other prime is q. */
typedef struct {
    pdsgd_ring ring;
    const pdsgd_limb *share;       /* the pair for 1 / q^2 */
    const pdsgd_limb *plain_scale; /* q * R^2 modulo p */
} pdsgd_prime;

/* This node's key. Its tables are as secret as its primes. */
typedef struct {
    pdsgd_modulus n, square; /* n has twice the limbs of a prime */
    pdsgd_prime primes[2];
    size_t exponent_bits; /* of p - 1 and q - 1 */
} pdsgd_private_key;

/* How a vector is packed, as in docs/reference/wire.md. */
typedef struct {
    size_t dimension;
    size_t key_bits;    /* a multiple of 8 */
    size_t slot_bits;   /* 2 to 63 */
    size_t weight_bits; /* 1 to 32 */
} pdsgd_layout;

#endif
