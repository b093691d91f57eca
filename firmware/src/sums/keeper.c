#include "keeper.h"

#include "../node/numbers.h"
#include "masks.h"
#include "sha256.h"

enum { REQUEST_ID_BYTES = 8, AT_SET = PDSGD_COMMITTEE_BYTES + PDSGD_DIGEST_BYTES };

typedef enum { NO_REFUSAL, OTHER_SET, OTHER_MODEL, OLD_SUM, SMALL_SET, NOT_ALLOWED } refusal;

static size_t bitmap_bytes(const pdsgd_sums *job) {
    return (job->nodes + 7u) / 8;
}

static pdsgd_masking masking_of(const pdsgd_sums_message *request) {
    const uint16_t committee = (uint16_t)pdsgd_read_number(request->body, PDSGD_COMMITTEE_BYTES);
    return (pdsgd_masking){request->sum, committee, request->body + PDSGD_COMMITTEE_BYTES};
}

/* Its bit in a committee, or 0. */
static unsigned own_seat(const pdsgd_node *node) {
    const pdsgd_sums *job = pdsgd_job(node);
    for (size_t place = 0; place < job->pool_size; place++) {
        if (job->pool[place] == node->config->number) {
            return 1u << place;
        }
    }
    return 0;
}

static uint32_t batch_in(const pdsgd_sums *job, const uint8_t *digest) {
    return job->rows ? 1 : (uint32_t)pdsgd_read_number(digest, PDSGD_BATCH_BYTES);
}

static refusal check_promise(const pdsgd_sums *job, const pdsgd_promise *wanted) {
    const pdsgd_promise *made = &job->memory.record->promise;
    const uint32_t batch = batch_in(job, wanted->digest), promised = batch_in(job, made->digest);
    if (wanted->sum < made->sum || batch < promised) {
        return OLD_SUM;
    }
    if (made->sum && batch == promised &&
        memcmp(wanted->set_digest, made->set_digest, sizeof made->set_digest)) {
        return OTHER_SET;
    }
    if (wanted->sum == made->sum && memcmp(wanted->digest, made->digest, sizeof made->digest)) {
        return OTHER_MODEL;
    }
    return NO_REFUSAL;
}

static refusal promise(const pdsgd_sums *job, const pdsgd_sums_message *request) {
    pdsgd_promise wanted = {.sum = request->sum}, *made = &job->memory.record->promise;
    memcpy(wanted.digest, masking_of(request).digest, sizeof wanted.digest);
    pdsgd_sha256(request->body + AT_SET, request->bytes - AT_SET, wanted.set_digest,
                 PDSGD_HASH_BYTES);
    const refusal reason = check_promise(job, &wanted);
    if (!reason) {
        job->memory.state->must_save = memcmp(made, &wanted, sizeof wanted) != 0;
        *made = wanted;
    }
    return reason;
}

bool pdsgd_hear_request(pdsgd_node *node, const pdsgd_sums_message *request) {
    const pdsgd_sums *job = pdsgd_job(node);
    const size_t at_salts = AT_SET + bitmap_bytes(job);
    if (!own_seat(node) || request->bytes < at_salts) {
        return false;
    }
    const unsigned committee = masking_of(request).committee;
    bool is_allowed = pdsgd_is_committee(job, committee) && committee & own_seat(node) &&
                      request->sum && request->sum <= node->config->rounds;
    size_t members = 0;
    for (size_t other = 0; other < job->nodes; other++) {
        if (pdsgd_bit(request->body + AT_SET, other)) {
            members++;
            is_allowed = is_allowed && pdsgd_key_of(job, other);
        }
    }
    if (request->bytes != at_salts + PDSGD_SALT_BYTES * members) {
        return false;
    }
    refusal reason = NOT_ALLOWED;
    if (is_allowed) {
        reason = members < job->min_group ? SMALL_SET : promise(job, request);
    }
    uint8_t *answer = pdsgd_link_body(job);
    pdsgd_sha256(request->body, request->bytes, answer, REQUEST_ID_BYTES);
    if (reason) {
        answer[REQUEST_ID_BYTES] = (uint8_t)reason;
        pdsgd_link_send(node, PDSGD_KIND_REFUSAL, request->sum, REQUEST_ID_BYTES + 1);
    } else {
        pdsgd_sums_state *state = job->memory.state;
        memset(answer + REQUEST_ID_BYTES, 0, job->memory.words_bytes);
        state->next_node = state->next_salt = 0;
        state->task = PDSGD_UNMASKING;
    }
    return true;
}

void pdsgd_unmask_a_slice(const pdsgd_node *node) {
    const pdsgd_sums *job = pdsgd_job(node);
    pdsgd_sums_state *state = job->memory.state;
    const pdsgd_sums_message request = pdsgd_link_message(job);
    const uint8_t *set = request.body + AT_SET;
    while (state->next_node < job->nodes) {
        const size_t other = state->next_node++;
        if (pdsgd_bit(set, other)) {
            const pdsgd_masking masking = masking_of(&request);
            const uint8_t *salt = set + bitmap_bytes(job) + PDSGD_SALT_BYTES * state->next_salt++;
            pdsgd_add_stream(job, pdsgd_link_body(job) + REQUEST_ID_BYTES, &masking, other,
                             pdsgd_key_of(job, other), salt);
            return;
        }
    }
    pdsgd_link_send(node, PDSGD_KIND_REPLY, request.sum,
                    REQUEST_ID_BYTES + job->memory.words_bytes);
    state->task = PDSGD_NO_TASK;
}
