/* What a node compiles in. `pdsgd provision --firmware` writes it, and the library trusts it.
 *
 * The names are those of docs/reference/wire.md. A neighbour's place in `neighbours` is its row.
 */
#ifndef PDSGD_CONFIG_H
#define PDSGD_CONFIG_H

#include "pdsgd/port.h"
#include "pdsgd/state.h"
#include "pdsgd/sums_state.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Incremented whenever files generated for the previous version become incompatible. */
#define PDSGD_CONFIG_FORMAT 1

typedef struct {
    const char *client_id;
    const pdsgd_topic *subscriptions;
    size_t subscription_count;
    size_t largest_payload_bytes; /* to or from this node */
    int qos, keepalive_s;
} pdsgd_mqtt;

typedef struct {
    uint8_t version;
    size_t body_bytes[PDSGD_KINDS];
    bool encrypted[PDSGD_KINDS];
    size_t phases;
    const pdsgd_topic *requests; /* by phase; NULL if each follower gets a request of its own */
} pdsgd_wire;

typedef struct {
    double period_s; /* 0: a round starts as soon as the last has ended */
    double deadline_s, stagger_s, repeat_s, patience_s, wait_s;
    bool keeps_own_time;
} pdsgd_rules;

/* Of the paper's update. */
typedef struct {
    double step, step_rounds, step_exponent;
    double attenuation_rate, attenuation_exponent; /* a rate of 0 turns it off */
    bool paper_mask;
} pdsgd_schedule;

typedef struct {
    double penalty, dual_step, stepsize, momentum;
    uint32_t local_steps; /* 0: the node takes the paper's update */
} pdsgd_primal_dual;

#define PDSGD_MOST_RELAYS 8

typedef struct {
    uint16_t number;
    uint32_t greatest_weight;
    uint32_t asks; /* bit p: this node leads the edge in phase p. In the others it follows */
    pdsgd_topic inbox;
    const pdsgd_public_key *key;
    size_t relay_count;
    uint16_t relay_rows[PDSGD_MOST_RELAYS];
} pdsgd_neighbour;

typedef struct {
    uint8_t link_key[PDSGD_LINK_KEY_BYTES];
    uint32_t weight;
    size_t share_count;
    const double *shares; /* one vector after another */
} pdsgd_edge_secrets;

typedef enum { PDSGD_ESTIMATION, PDSGD_LINEAR, PDSGD_LOGISTIC } pdsgd_problem;

/* For estimation, `inputs` is the matrix M, and a sample is `width` targets. Otherwise a sample is
 * `width` inputs and one target, already scaled. The intercept's 1 is not stored. */
typedef struct {
    pdsgd_problem problem;
    size_t samples, width;
    size_t batch_size; /* 0: all of them */
    const float *inputs, *targets;
    float regularization;
} pdsgd_data;

/* How vectors are encrypted. Only the one that is named gets linked. */
typedef struct pdsgd_cipher pdsgd_cipher;
extern const pdsgd_cipher pdsgd_with_paillier, pdsgd_without_paillier;

/* Masked sums, in the names of docs/reference/wire-sums.md. */

typedef struct {
    double centre, half_range, inverse_half_range;
    int bits;
} pdsgd_column;

typedef struct {
    uint16_t number;
    uint8_t key[PDSGD_LINK_KEY_BYTES];
} pdsgd_peer;

typedef struct {
    uint8_t tag_key[PDSGD_LINK_KEY_BYTES], body_key[PDSGD_LINK_KEY_BYTES]; /* with the collector */
    /* In order of number: itself, the pool, and for one of the pool every node that has a seat. */
    const pdsgd_peer *peers;
    size_t peer_count;
} pdsgd_sums_secrets;

typedef struct {
    const float *readings; /* row after row of features and a target, in the data's units */
    uint32_t count;
    const float *folds; /* of them, if the loss is linear */
    uint8_t digest[32]; /* a SHA-256 of them, for the salt of Newton's sums */
} pdsgd_rows;

typedef struct pdsgd_protocol pdsgd_protocol;
extern const pdsgd_protocol pdsgd_masked_sums;

/* How a row is accumulated. Only the one that is named gets linked. */
typedef struct pdsgd_learner pdsgd_learner;
extern const pdsgd_learner pdsgd_estimation, pdsgd_linear_table, pdsgd_linear_stream,
    pdsgd_log_loss;

typedef struct {
    const pdsgd_protocol *protocol;
    const pdsgd_learner *learner;
    uint32_t layout; /* a checksum of all that gives the saved record its meaning */

    pdsgd_problem loss;
    const pdsgd_column *columns;
    size_t column_count; /* the features, and then the target */
    double regularization;
    bool own_intercepts;

    const pdsgd_rows *rows; /* NULL: rows are streamed */
    double retention;       /* the roster's `memory` */
    int weight_bits;
    uint32_t fold_rows; /* a quarter of a usual batch */

    uint16_t nodes, min_group;
    const uint16_t *pool;
    size_t pool_size, committee_size;
    const pdsgd_sums_secrets *secrets;

    pdsgd_topic collector;
    size_t packet_bytes; /* the most that may be sent at once */
    pdsgd_sums_memory memory;
} pdsgd_sums;

/* Masked sums use the fields up to `layout`, but not `wire`. Of `memory` they use the head, the
 * state and the record's size. */
typedef struct {
    uint8_t run_id[16];
    uint16_t number;
    uint32_t rounds;
    pdsgd_mqtt mqtt;
    pdsgd_wire wire;
    pdsgd_rules rules;

    const pdsgd_layout *layout;
    size_t state_bits;
    double delta, weight_step;
    bool dither;
    pdsgd_schedule schedule;
    pdsgd_primal_dual primal_dual;

    size_t degree;
    const pdsgd_neighbour *neighbours;
    const pdsgd_edge_secrets *secrets; /* by row */
    const pdsgd_cipher *cipher;
    const pdsgd_private_key *key;
    const pdsgd_data *data; /* NULL: the application must bring a gradient */
    pdsgd_memory memory;
    const pdsgd_sums *sums; /* NULL: the node gossips */
} pdsgd_config;

extern const pdsgd_config pdsgd_provisioned;

#ifdef __cplusplus
}
#endif

#endif
