/* The encrypted exchange of docs/reference/wire.md with `djn` keys: a request, a reply and a
 * decryption.
 *
 * Slices. A call below only starts a job. pdsgd_paillier_step does the work, a few products at a
 * time, so that the caller can serve its radio in between. Whatever was passed in must stay in
 * place, unchanged, until the job ends. Starting a job abandons the one before it.
 *
 * Layout. A vector is `dimension` signed values, each of magnitude below 2^(slot_bits - 1).
 * Encrypted, it is the body of a REQUEST or REPLY: pdsgd_paillier_vector_bytes long, with no
 * alignment. Keys must have the layout's key_bits. Outputs mean nothing unless the job ends DONE.
 *
 * Timing. Branches and addresses depend on the layout, the tables' shape, the number of replies
 * and the status returned. They do not depend on primes, weights, values or random bytes. On the
 * Cortex-M0+ and M3, only 16-bit halves are multiplied, since the first has no long multiply and
 * the second ends it early. Nothing here resists power analysis or injected faults.
 *
 * Memory. There is no heap, no global state and no recursion. All working numbers are in the job,
 * which is wiped when it ends. It is several kilobytes, so make it static.
 */
#ifndef PDSGD_PAILLIER_H
#define PDSGD_PAILLIER_H

#include <stdbool.h>

#include "pdsgd/keys.h"
#include "pdsgd/workspace.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    PDSGD_PAILLIER_DONE,
    PDSGD_PAILLIER_BUSY,         /* step again */
    PDSGD_PAILLIER_MALFORMED,    /* a ciphertext is not valid, or a plaintext does not unpack */
    PDSGD_PAILLIER_OVERFLOW,     /* a value does not fit its slot, or the weight its bits */
    PDSGD_PAILLIER_NO_RANDOM,    /* the random source failed */
    PDSGD_PAILLIER_KEY_TOO_LONG, /* build with a larger PDSGD_MAX_KEY_BITS */
} pdsgd_paillier_status;

/* Fills `bytes` from a cryptographic generator, or returns false. It is called once for each
 * ciphertext, and the bytes are that randomiser's exponent, big-endian. */
typedef bool pdsgd_random(void *context, uint8_t *bytes, size_t count);

typedef struct pdsgd_paillier pdsgd_paillier;

/* Every field is private. */
struct pdsgd_paillier {
    pdsgd_layout layout;
    pdsgd_random *random;
    void *random_context;
    void (*stage)(pdsgd_paillier *job);
    pdsgd_paillier_status status;
    pdsgd_task task;
    pdsgd_workspace work;
};

/* Call once, before any job. */
void pdsgd_paillier_init(pdsgd_paillier *job, const pdsgd_layout *layout, pdsgd_random *random,
                         void *random_context);

size_t pdsgd_paillier_vector_bytes(const pdsgd_layout *layout);

/* request = E(values), under this node's key. */
void pdsgd_paillier_request(pdsgd_paillier *job, const pdsgd_private_key *key,
                            const int64_t *values, uint8_t *request);

/* reply = request^weight * E(offsets), under the requester's key. It may overwrite the request. */
void pdsgd_paillier_reply(pdsgd_paillier *job, const pdsgd_public_key *key, const uint8_t *request,
                          uint32_t weight, const int64_t *offsets, uint8_t *reply);

/* Decrypts `count` replies into as many vectors, one after another in `values`. As many as fit one
 * plaintext share one decryption. If that ends MALFORMED, decrypt each alone to find which. */
void pdsgd_paillier_decrypt(pdsgd_paillier *job, const pdsgd_private_key *key,
                            const uint8_t *const *replies, size_t count, int64_t *values);

/* Does one slice. Once a job has ended, it does nothing and returns the same status. */
pdsgd_paillier_status pdsgd_paillier_step(pdsgd_paillier *job);

#ifdef __cplusplus
}
#endif

#endif
