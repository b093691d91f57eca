#include "contributor.h"

#include "../node/numbers.h"
#include "doubles.h"
#include "link.h"
#include "masks.h"
#include "moments.h"
#include "sha256.h"
#include "words.h"

enum {
    ROWS_A_SLICE = 8,
    AT_SALT = PDSGD_COMMITTEE_BYTES + 4,
    AT_WORDS = AT_SALT + PDSGD_SALT_BYTES
};

void pdsgd_doubt_batch(const pdsgd_sums *job) {
    if (!job->rows && !pdsgd_has_rows(job->memory.record)) {
        job->memory.record->batch = 0;
    }
}

void pdsgd_begin_contribution(const pdsgd_sums *job) {
    pdsgd_sums_record *record = job->memory.record;
    job->memory.state->task = PDSGD_MASKING;
    if (record->batch && !pdsgd_has_rows(record)) {
        record->frozen_batch = 0;
        job->memory.state->task = PDSGD_TAKING_ROWS;
        if (job->rows) {
            pdsgd_clear_moments(job);
        }
    }
}

static void add_stored_rows(const pdsgd_sums *job) {
    const pdsgd_sums_record *record = job->memory.record;
    for (size_t done = 0; done < ROWS_A_SLICE && record->rows < job->rows->count; done++) {
        const float *readings = job->rows->readings + record->rows * job->column_count;
        double *row = pdsgd_next_row(job);
        for (size_t at = 0; at < job->column_count; at++) {
            row[at] = readings[at];
        }
        pdsgd_learn_row(job);
    }
}

static void freeze(const pdsgd_node *node) {
    const pdsgd_sums *job = pdsgd_job(node);
    const pdsgd_sums_memory *memory = &job->memory;
    pdsgd_average_moments(job);
    const double *means = job->learner->close_batch ? job->learner->close_batch(job) : NULL;
    if (pdsgd_write_words(job, job->own_intercepts ? means : NULL)) {
        memory->record->frozen_batch = memory->record->batch;
        if (pdsgd_takes_newton_steps(job)) {
            pdsgd_make_salt(node, job->rows->digest, sizeof job->rows->digest);
        } else {
            pdsgd_make_salt(node, memory->words, memory->words_bytes);
        }
    }
}

void pdsgd_take_rows_a_slice(const pdsgd_node *node) {
    const pdsgd_sums *job = pdsgd_job(node);
    const uint32_t rows = job->memory.record->rows;
    if (job->rows && rows < job->rows->count) {
        add_stored_rows(job);
        return;
    }
    if (rows) {
        freeze(node);
    }
    if (rows && !job->rows) { /* the rows are marked as used before they are sent */
        pdsgd_clear_moments(job);
        job->memory.state->must_save = true;
    }
    job->memory.state->task = PDSGD_MASKING;
}

/* What the masks are bound to: the batch, or the model where the words depend on it alone. */
static void write_digest(const pdsgd_node *node, uint8_t *digest) {
    const pdsgd_sums *job = pdsgd_job(node);
    memset(digest, 0, PDSGD_DIGEST_BYTES);
    if (!job->rows) {
        pdsgd_write_number(digest, PDSGD_BATCH_BYTES, job->memory.record->batch);
    } else if (pdsgd_takes_newton_steps(job)) {
        pdsgd_hash hash;
        pdsgd_hash_begin(&hash);
        PDSGD_EACH_AXIS(axis, node) {
            pdsgd_write_double(digest, job->memory.model[axis]);
            pdsgd_hash_add(&hash, digest, sizeof(double));
        }
        pdsgd_hash_end(&hash, digest, PDSGD_DIGEST_BYTES);
    }
}

void pdsgd_send_contribution(const pdsgd_node *node) {
    const pdsgd_sums *job = pdsgd_job(node);
    const pdsgd_sums_record *record = job->memory.record;
    uint8_t digest[PDSGD_DIGEST_BYTES], *body = pdsgd_link_body(job);
    size_t bytes = AT_SALT;
    write_digest(node, digest);
    pdsgd_write_number(body, PDSGD_COMMITTEE_BYTES, record->committee);
    memcpy(body + PDSGD_COMMITTEE_BYTES, digest, AT_SALT - PDSGD_COMMITTEE_BYTES);
    if (pdsgd_has_rows(record)) {
        const pdsgd_masking masking = {node->round, record->committee, digest};
        bytes = AT_WORDS + job->memory.words_bytes;
        memcpy(body + AT_SALT, record->salt, PDSGD_SALT_BYTES);
        memcpy(body + AT_WORDS, job->memory.words, job->memory.words_bytes);
        for (size_t place = 0; place < job->pool_size; place++) {
            if (record->committee >> place & 1) {
                pdsgd_add_stream(job, body + AT_WORDS, &masking, node->config->number,
                                 pdsgd_key_of(job, job->pool[place]), record->salt);
            }
        }
    }
    pdsgd_link_send(node, PDSGD_KIND_CONTRIBUTION, node->round, bytes);
    job->memory.state->task = PDSGD_NO_TASK;
}
