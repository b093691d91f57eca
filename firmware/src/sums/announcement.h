/* A MODEL message. */
#ifndef PDSGD_SUMS_ANNOUNCEMENT_H
#define PDSGD_SUMS_ANNOUNCEMENT_H

#include "link.h"

typedef enum { PDSGD_AGAIN, PDSGD_WAIT, PDSGD_STOP } pdsgd_next;

typedef struct {
    pdsgd_next next;
    bool counted;
    bool model_differs,
        differs; /* from what the node holds: the model, or anything that it sends by */
    uint16_t committee;
    uint32_t batch;
    float age_s;
    const uint8_t *model; /* and then any spreads */
} pdsgd_announcement;

/* False if it is malformed. */
bool pdsgd_read_announcement(const pdsgd_node *node, const pdsgd_sums_message *message,
                             pdsgd_announcement *news);

/* Takes the committee, the model, the spreads and the batch. */
void pdsgd_adopt(const pdsgd_node *node, const pdsgd_announcement *news);

#endif
