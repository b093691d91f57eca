/* A node's private state. It is in a public header only so that callers can allocate it. */
#ifndef PDSGD_STATE_H
#define PDSGD_STATE_H

#include "pdsgd/paillier.h"

/* One less than on the wire. */
typedef enum { PDSGD_REQUEST, PDSGD_REPLY, PDSGD_TOTAL, PDSGD_KINDS } pdsgd_kind;

/* The saved record starts with this, and goes on as pdsgd_memory lists. */
typedef struct {
    uint32_t checksum, serial;
    uint32_t round; /* the last that was entered */
    uint16_t format, has_stepped;
} pdsgd_record_head;

/* Whether an edge still counts in the primal-dual update. */
typedef struct {
    uint32_t silent, idle, patience;
    uint16_t gone, news;
} pdsgd_standing;

/* The last message of one kind to one neighbour, kept so that it can be resent unchanged. */
typedef struct {
    uint8_t *payload;
    size_t bytes;
    uint32_t round; /* 0: there is none */
} pdsgd_sent;

/* What is known of one neighbour, beyond the record. */
typedef struct {
    uint32_t newest[PDSGD_KINDS];
    bool awaited[PDSGD_KINDS];
    bool to_answer, to_open; /* its request or reply lies where the body of a reply to it goes */
    uint32_t early_round;    /* of its request for a later round, or 0 */
    pdsgd_sent sent[PDSGD_KINDS];

    uint32_t round; /* the latest that it is known to have entered */
    bool repeating; /* its last message was a duplicate */
    double heard_s;
    uint32_t answered_round; /* of its last repeat that got a total, and when the next may */
    double answer_gap_s, next_answer_s;
} pdsgd_link;

typedef enum { PDSGD_RESTING, PDSGD_IN_ROUND, PDSGD_CLOSING } pdsgd_stage;

typedef struct {
    pdsgd_stage stage;
    bool patient; /* this round ends on an inactivity timeout, and not at the deadline */
    bool in_step; /* the round last entered ended with all that it waited for */
    double began_s, phase_s, starting_until_s;
    double first_gap_s, gap_s, repeat_at_s;
    uint32_t latest_round; /* of any neighbour */
    double last_heard_s, listening_since_s;
} pdsgd_pacer;

/* How far the round has come. */
typedef struct {
    bool to_ask, to_settle, given_up;
    bool one_by_one; /* a merged decryption failed */
    size_t row;      /* whose request is being answered */
    size_t opening;  /* how many replies are being decrypted */
    uint32_t local_step;
} pdsgd_progress;

typedef struct {
    size_t newest_block, next_slot;
    uint32_t saved_round;
} pdsgd_log;

/* A node's arrays, for n neighbours and dimension d. The generated settings size them. */
typedef struct {
    /* The record: side by side in this order, with no padding. */
    pdsgd_record_head *head;
    double *state, *owed;      /* d */
    int64_t *led, *followed;   /* n * d */
    uint64_t *total_rounds;    /* n */
    double *anchors;           /* n * d, for primal-dual only */
    pdsgd_standing *standings; /* n, likewise */
    size_t record_bytes;

    pdsgd_link *links;              /* n */
    int64_t *levels;                /* d: Q */
    int64_t *values;                /* n * d: on their way into or out of the cipher */
    const uint8_t **replies;        /* n */
    double *vectors;                /* d for the gradient, and 3 * d more for primal-dual */
    float *sums;                    /* d + the larger of d and the data's width */
    uint8_t *payloads[PDSGD_KINDS]; /* n messages each, or one request with n seals */
    uint8_t *early;                 /* n bodies of requests */
    uint8_t *opened;                /* the longest encrypted body, and a tag */
    pdsgd_paillier *job;
} pdsgd_memory;

#endif
