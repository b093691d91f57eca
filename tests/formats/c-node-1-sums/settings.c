/* Node 0 of run 4841ee2f. Its settings and memory. */
#include "pdsgd/config.h"

#if PDSGD_CONFIG_FORMAT != 1
#error "Use the firmware of the same release."
#endif

extern const pdsgd_sums_secrets pdsgd_own_secrets;

static const pdsgd_layout layout = {.dimension = 3};

static const pdsgd_topic subscriptions[] = {{.name = "pdsgd/4841ee2f/to/0", .id = 1}};

static const pdsgd_column columns[] = {
    {0.0, 10.0, 0.1, 16},
    {50.0, 50.0, 0.02, 16},
    {0.0, 200.0, 0.005, 16},
};

static const uint16_t pool[] = {0, 1, 2};

static struct {
    pdsgd_record_head head[1];
    pdsgd_sums_record record[1];
    double model[3];
    double moments[10];
    double own_model[3];
    float spreads[2];
    float folds[40];
    uint8_t words[56];
} record;
static struct {
    pdsgd_sums_state state[1];
} kept;
static union {
    struct {
        double row[4];
        uint16_t part_bytes[3];
        uint8_t inbox[88];
        uint8_t outbox[94];
    } in_a_sum;
    double solving[12];
} passing;

static const pdsgd_sums sums = {
    .protocol = &pdsgd_masked_sums,
    .learner = &pdsgd_linear_stream,
    .layout = 528172249,
    .loss = PDSGD_LINEAR,
    .columns = columns,
    .column_count = 3,
    .regularization = 0.0,
    .own_intercepts = false,
    .rows = NULL,
    .retention = 1.0,
    .weight_bits = 10,
    .fold_rows = 75,
    .nodes = 12,
    .min_group = 3,
    .pool = pool,
    .pool_size = 3,
    .committee_size = 3,
    .secrets = &pdsgd_own_secrets,
    .collector = {.name = "pdsgd/4841ee2f/to/12", .id = 25},
    .packet_bytes = 128000,
    .memory = {
        .record = record.record,
        .model = record.model,
        .moments = record.moments,
        .own_model = record.own_model,
        .spreads = record.spreads,
        .folds = record.folds,
        .words = record.words,
        .state = kept.state,
        .row = passing.in_a_sum.row,
        .part_bytes = passing.in_a_sum.part_bytes,
        .inbox = passing.in_a_sum.inbox,
        .outbox = passing.in_a_sum.outbox,
        .solving = passing.solving,
        .words_bytes = 56,
        .inbox_bytes = 88,
        .most_pieces = 3,
    },
};

const pdsgd_config pdsgd_provisioned = {
    .run_id = {
        0x48, 0x41, 0xee, 0x2f, 0xa1, 0xec, 0x9e, 0xf6, 0xbd, 0x3d, 0x02, 0x6d, 0x9f, 0x7e,
        0x9b, 0x48,
    },
    .number = 0,
    .rounds = 50,
    .mqtt = {
        .client_id = "pdsgd4841ee2fn00000",
        .subscriptions = subscriptions,
        .subscription_count = 1,
        .largest_payload_bytes = 88,
        .qos = 0,
        .keepalive_s = 60,
    },
    .rules = {
        .period_s = 3.0,
        .deadline_s = 2.909262890625,
        .stagger_s = 0.0,
        .repeat_s = 0.0969754296875,
        .wait_s = 600.0,
    },
    .layout = &layout,
    .memory = {
        .head = record.head,
        .state = record.model,
        .record_bytes = sizeof record,
    },
    .sums = &sums,
};
