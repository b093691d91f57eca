/* A node's private state for masked sums. It is in a public header only so that callers can
 * allocate it. */
#ifndef PDSGD_SUMS_STATE_H
#define PDSGD_SUMS_STATE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PDSGD_MOST_PIECES 128

/* The last request that a keeper answered. */
typedef struct {
    uint32_t sum;
    uint8_t digest[16], set_digest[32];
} pdsgd_promise;

/* It follows the record's head. Every node has room for a promise, as it may become a keeper. */
typedef struct {
    uint32_t layout;
    uint32_t ended;        /* the last sum whose end it has heard of */
    uint32_t batch;        /* as the collector last named it */
    uint32_t frozen_batch; /* whose rows are in the words, or 0 */
    uint32_t rows;         /* in the moments */
    uint32_t batches;      /* in the folds */
    uint8_t salt[4];
    float strength; /* of the shared slopes in the node's own model, in rows */
    uint16_t committee;
    uint8_t finished;
    uint8_t has_model; /* to predict by */
    pdsgd_promise promise;
} pdsgd_sums_record;

/* The latest message each way. */
typedef struct {
    double first_heard_s;
    size_t joined_bytes; /* 0 until the message is whole. Its body is then decrypted in place */
    size_t sent_bytes;
    uint16_t probes;
    uint8_t sent_pieces;
    uint8_t arrived[PDSGD_MOST_PIECES / 8]; /* of those sent, by the last STATUS */
    uint8_t heard_id[2];
    bool has_status;
} pdsgd_sums_link;

typedef enum {
    PDSGD_NO_TASK,
    PDSGD_TAKING_ROWS,
    PDSGD_MASKING,
    PDSGD_UNMASKING,
    PDSGD_ENDING,
} pdsgd_sums_task;

typedef enum { PDSGD_TOOK_PART, PDSGD_LEFT_OUT, PDSGD_GIVEN_UP } pdsgd_sums_outcome;

typedef struct {
    double start_s; /* of this sum, or between sums of the next. Minus infinity: not known */
    double retried_s;
    pdsgd_sums_link link;

    pdsgd_sums_task task;
    uint16_t next_node, next_salt; /* how far a keeper has come through the set */
    bool must_save;                /* a batch or a promise, before the task goes on */
    bool is_last;                  /* the sum that is ending ends the job too */
    pdsgd_sums_outcome outcome;    /* of that sum */
} pdsgd_sums_state;

/* A node's arrays. For dimension d, a triangle is the (d + 1)(d + 2) / 2 entries of an upper one,
 * row by row. The generated settings size them, and put in the record those that must be saved. */
typedef struct {
    pdsgd_sums_record *record;
    double *model;     /* d: the shared one */
    double *own_model; /* d, or NULL unless the loss is linear */
    float *spreads;    /* d - 1, likewise */
    float *folds;      /* four triangles, if it is linear and rows keep coming */
    double *moments;   /* a triangle */
    uint8_t *words;
    size_t words_bytes;

    pdsgd_sums_state *state;
    double *row;     /* d + 1 */
    uint8_t *outbox; /* a piece's header, and the longest sealed message */
    uint8_t *inbox;
    size_t inbox_bytes;   /* under 2^16 */
    uint16_t *part_bytes; /* of each piece in the inbox, or 0 */
    size_t most_pieces;
    double *solving; /* d (d + 1) / 2 + 2 d. It may overlap the four arrays above */
} pdsgd_sums_memory;

#endif
