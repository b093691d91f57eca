#include "announcement.h"

#include "../node/numbers.h"
#include "doubles.h"
#include "masks.h"

enum { AT_COMMITTEE = 2, AT_AGE = 4, AT_MODEL = 8 };

static size_t spread_count(const pdsgd_node *node) {
    return pdsgd_job(node)->memory.spreads ? node->dimension - 1 : 0;
}

static float spread_at(const pdsgd_node *node, const pdsgd_announcement *news, size_t feature) {
    return pdsgd_read_float(news->model + node->dimension * sizeof(double) +
                            feature * sizeof(float));
}

bool pdsgd_read_announcement(const pdsgd_node *node, const pdsgd_sums_message *message,
                             pdsgd_announcement *news) {
    const pdsgd_sums *job = pdsgd_job(node);
    const pdsgd_sums_record *record = job->memory.record;
    const uint8_t *body = message->body;
    const size_t at_batch =
        AT_MODEL + node->dimension * sizeof(double) + spread_count(node) * sizeof(float);
    if (message->bytes != at_batch + (job->rows ? 0 : PDSGD_BATCH_BYTES) || body[0] > PDSGD_STOP) {
        return false;
    }
    *news = (pdsgd_announcement){
        .next = (pdsgd_next)body[0],
        .counted = body[1],
        .committee = (uint16_t)pdsgd_read_number(body + AT_COMMITTEE, PDSGD_COMMITTEE_BYTES),
        .batch = job->rows ? 1 : (uint32_t)pdsgd_read_number(body + at_batch, PDSGD_BATCH_BYTES),
        .age_s = pdsgd_read_float(body + AT_AGE),
        .model = body + AT_MODEL,
    };
    bool valid = pdsgd_is_committee(job, news->committee) && pdsgd_is_age(body + AT_AGE);
    PDSGD_EACH_AXIS(axis, node) {
        const double value = pdsgd_read_double(news->model + axis * sizeof value);
        valid = valid && pdsgd_is_finite(value);
        news->model_differs |= value != job->memory.model[axis];
    }
    for (size_t feature = 0; feature < spread_count(node); feature++) {
        valid = valid && pdsgd_is_finite(spread_at(node, news, feature));
    }
    news->differs =
        news->model_differs || news->committee != record->committee || news->batch != record->batch;
    return valid;
}

void pdsgd_adopt(const pdsgd_node *node, const pdsgd_announcement *news) {
    const pdsgd_sums *job = pdsgd_job(node);
    const pdsgd_sums_memory *memory = &job->memory;
    memory->record->committee = news->committee;
    memory->record->batch = news->batch;
    PDSGD_EACH_AXIS(axis, node) {
        memory->model[axis] = pdsgd_read_double(news->model + axis * sizeof(double));
    }
    for (size_t feature = 0; feature < spread_count(node); feature++) {
        memory->spreads[feature] = spread_at(node, news, feature);
    }
    if (pdsgd_takes_newton_steps(job) && news->model_differs) {
        memory->record->frozen_batch = 0; /* its words were taken at the old model */
    }
    memory->record->has_model |= news->model_differs && !memory->own_model; /* the first is zeros */
}
