/* The node as firmware_sim/compiled/chip runs it on an emulated core.
 *
 * The host sets the clock, makes one of these calls, and reads the report. It also serves the
 * rest of the port. This file is no part of a build for a board.
 */
#include "pdsgd/node.h"

typedef struct {
    uint64_t wake_us;
    double began_s;
    uint32_t status, worked_on, resting, round, has_stepped;
    pdsgd_counts counts;
} report;

uint64_t emulator_now_us;
report emulator_report;

static pdsgd_node node;

void emulator_gradient(uint32_t round, const double *x, double *gradient);

uint64_t pdsgd_port_now_us(void) {
    return emulator_now_us;
}

static void tell(uint64_t wake_us) {
    emulator_report = (report){
        .wake_us = wake_us,
        .began_s = node.pacer.began_s,
        .status = node.status,
        .worked_on = node.worked_on,
        .resting = node.pacer.stage == PDSGD_RESTING,
        .round = node.round,
        .has_stepped = pdsgd_provisioned.memory.head->has_stepped,
        .counts = node.counts,
    };
}

static void tell_timer(void) {
    tell(node.status == PDSGD_RUNNING ? node.timer_us : PDSGD_NEVER);
}

static void ask_host(void *context, const double *x, double *gradient) {
    emulator_gradient(((const pdsgd_node *)context)->round, x, gradient);
}

void emulator_start(void) {
    pdsgd_node_start(&node, &pdsgd_provisioned, pdsgd_provisioned.data ? NULL : ask_host, &node);
    tell_timer();
}

/* Acts on a timer, or does a few slices of one job. */
void emulator_poll(uint32_t most_slices) {
    uint64_t wake_us;
    do {
        wake_us = pdsgd_node_poll(&node);
    } while (!wake_us && node.worked_on != PDSGD_IDLE && node.work == node.worked_on &&
             --most_slices);
    tell(wake_us);
}

void emulator_receive(const uint8_t *payload, size_t bytes) {
    pdsgd_node_receive(&node, payload, bytes);
    tell_timer();
}

void emulator_reconnect(void) {
    pdsgd_node_set_online(&node, true);
    tell_timer();
}

void emulator_save(void) {
    pdsgd_node_save(&node);
    tell_timer();
}

/* The rest is for masked sums. A row is the features, and then the target. */

void emulator_resume(uint64_t wake_us) {
    pdsgd_node_resume(&node, wake_us);
    tell_timer();
}

void emulator_add_reading(const double *row) {
    pdsgd_node_add_reading(&node, row, row[pdsgd_provisioned.sums->column_count - 1]);
}

bool emulator_predict(double *row) {
    return pdsgd_node_predict(&node, row, &row[pdsgd_provisioned.sums->column_count - 1]);
}
