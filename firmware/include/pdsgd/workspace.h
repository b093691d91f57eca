/* A Paillier job's private state. It is in a public header only so that callers can allocate it. */
#ifndef PDSGD_WORKSPACE_H
#define PDSGD_WORKSPACE_H

#include "pdsgd/keys.h"

/* The longest key that a job has room for. The library and its callers must agree on it. */
#ifndef PDSGD_MAX_KEY_BITS
#define PDSGD_MAX_KEY_BITS 2048
#endif

#define PDSGD_MAX_LIMBS ((PDSGD_MAX_KEY_BITS + 255) / 256 * 8) /* of n */

/* The exponent bits taken at once. The table has room for 16 pairs modulo p^2, or 8 modulo n^2. */
#define PDSGD_DECRYPTION_WINDOW 4
#define PDSGD_WEIGHT_WINDOW 2

/* What was asked for, and how far it has come. */
typedef struct {
    const pdsgd_private_key *own;
    const pdsgd_public_key *peer;
    const int64_t *values;
    const uint8_t *request;
    const uint8_t *const *replies;
    uint8_t *ciphertexts;
    int64_t *opened;
    uint32_t weight;
    size_t reply_count;
    size_t position;     /* which ciphertext of the vector */
    size_t prime;        /* which half of the private key */
    size_t first, group; /* the replies that share this decryption */
    size_t unmerged;     /* how many of them are still to be multiplied in */
    size_t shifts;       /* the squarings due before the next of them */
} pdsgd_task;

/* Room for one product of pairs. */
typedef struct {
    pdsgd_limb low[2 * PDSGD_MAX_LIMBS], high[2 * PDSGD_MAX_LIMBS], spare[PDSGD_MAX_LIMBS];
} pdsgd_scratch;

/* Two numbers on their way to their gcd, in parts of 30 bits. The last part has the sign. */
typedef struct {
    int32_t f[PDSGD_MAX_LIMBS * 32 / 30 + 1], g[PDSGD_MAX_LIMBS * 32 / 30 + 1];
    uint32_t delta;
    size_t parts, batches;
} pdsgd_gcd;

typedef struct {
    const pdsgd_ring *ring; /* of the power in progress */
    size_t window, filled;  /* a windowed power's width, and the entries in its table so far */
    size_t remaining;       /* exponent bits, or a comb's look-ups */
    size_t squarings;       /* due before the next look-up */
    pdsgd_limb exponent[PDSGD_MAX_LIMBS];
    pdsgd_limb power[2 * PDSGD_MAX_LIMBS];
    pdsgd_limb operand[2 * PDSGD_MAX_LIMBS];
    pdsgd_limb result[2 * PDSGD_MAX_LIMBS];
    union {
        pdsgd_limb table[PDSGD_MAX_LIMBS << PDSGD_DECRYPTION_WINDOW];
        struct {
            pdsgd_limb plaintext[PDSGD_MAX_LIMBS];
            pdsgd_limb tail[2 * PDSGD_MAX_LIMBS]; /* the pair 1 - (sum of second digits) * N */
        } comb;
        pdsgd_gcd gcd;
    } in;
    pdsgd_scratch scratch;
} pdsgd_workspace;

#endif
