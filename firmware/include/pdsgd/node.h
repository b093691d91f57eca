/* One node of a pdsgd network, for gossip or for masked sums. It uses no heap and no threads.
 *
 * Connect, subscribe to pdsgd_provisioned.mqtt.subscriptions, and then:
 *
 *     static pdsgd_node node;
 *     pdsgd_node_start(&node, &pdsgd_provisioned, NULL, NULL);
 *     for (uint64_t wake_us = 0; node.status == PDSGD_RUNNING; wake_us = pdsgd_node_poll(&node)) {
 *         serve_network_until(wake_us);
 *     }
 *
 * serve_network_until is yours. It returns early once it has passed a message to
 * pdsgd_node_receive. Check the status before each wait: the last poll gives PDSGD_NEVER.
 *
 * Make all calls from one thread, and none from an interrupt. A configuration owns its arrays, so
 * it serves one node at a time.
 */
#ifndef PDSGD_NODE_H
#define PDSGD_NODE_H

#include "pdsgd/config.h"

#ifdef __cplusplus
extern "C" {
#endif

#define PDSGD_NEVER UINT64_MAX

/* Once it is not running, the node sends and saves nothing. ports/posix/status.c explains each. */
typedef enum {
    PDSGD_RUNNING,
    PDSGD_FINISHED,
    PDSGD_NO_RECORD,
    PDSGD_STORAGE_TOO_SMALL,
    PDSGD_STORAGE_FAILED,
    PDSGD_RANDOM_FAILED,
    PDSGD_CIPHER_FAILED,
    PDSGD_NO_GRADIENT,
    PDSGD_OVERFLOW,
    PDSGD_NOT_FINITE,
} pdsgd_status;

typedef enum {
    PDSGD_IDLE,
    PDSGD_ENCRYPTING,
    PDSGD_REPLYING,
    PDSGD_DECRYPTING,
    PDSGD_LEARNING,
} pdsgd_work;

/* Since the node was started. */
typedef struct {
    uint32_t steps, incomplete_steps; /* updates, and those taken after a timeout */
    uint32_t held_rounds, jumped_rounds;
    uint32_t saves, repeats;
    uint32_t malformed, forged, repeated, late; /* discarded messages */
} pdsgd_counts;

/* Writes the gradient at x. Under primal-dual it must be that of all the data, with no noise. */
typedef void pdsgd_gradient(void *context, const double *x, double *gradient);

typedef struct {
    /* These may be read between calls. */
    pdsgd_status status;
    pdsgd_work worked_on; /* by the last poll */
    uint32_t round;       /* the last that was entered; past `rounds` while closing */
    pdsgd_counts counts;
    const double
        *state; /* x, the model. In masked sums it is the shared one, in the data's units */

    /* The rest is private. */
    const pdsgd_config *config;
    pdsgd_gradient *gradient;
    void *gradient_context;
    size_t dimension;
    pdsgd_work work; /* in progress */
    pdsgd_paillier_status outcome;
    uint64_t timer_us;
    pdsgd_progress progress;
    pdsgd_pacer pacer;
    pdsgd_log log;
} pdsgd_node;

/* Loads the saved record, and takes the node to be connected. A NULL gradient means the built-in
 * one, on the provisioned data. The configuration must outlive the node. */
pdsgd_status pdsgd_node_start(pdsgd_node *node, const pdsgd_config *config,
                              pdsgd_gradient *gradient, void *context);

/* Does one slice of work, or acts on a timer. Returns when to poll next, on the port's clock: 0
 * while there is work, or PDSGD_NEVER. Poll again after any other call, too. */
uint64_t pdsgd_node_poll(pdsgd_node *node);

/* Takes any bytes from any subscribed topic, also in the middle of a computation, and keeps no
 * pointer to them. Drop retained messages instead. */
void pdsgd_node_receive(pdsgd_node *node, const uint8_t *payload, size_t bytes);

/* The connection was lost, or is back and subscribed. */
void pdsgd_node_set_online(pdsgd_node *node, bool online);

/* Before a planned shutdown, to keep the last update. A power cut without it is safe. */
void pdsgd_node_save(pdsgd_node *node);

/* The rest is for masked sums, which docs/reference/wire-sums.md specifies. Features come in the
 * order of the roster's columns, and all numbers are in the data's units. */

typedef enum {
    PDSGD_READING_ADDED,
    PDSGD_READING_CLIPPED, /* added, with some value moved to the end of its column's range */
    PDSGD_READING_INVALID, /* some value is not finite, or a label is neither 0 nor 1 */
    PDSGD_READING_UNWANTED /* the node has stopped, or its job takes no readings */
} pdsgd_reading;

/* Adds a row to the running moments. It is persistent from the next save: the node's own in
 * each sum, or pdsgd_node_save. */
pdsgd_reading pdsgd_node_add_reading(pdsgd_node *node, const double *features, double target);

/* By the node's own model, as the last sum left it. For logistic loss, label 1's probability.
 * False while there is no model, or for a feature that is not finite. It goes on working once the
 * node has finished. */
bool pdsgd_node_predict(const pdsgd_node *node, const double *features, double *prediction);

/* False between sums, when the radio may be off. To cut the power too, keep the time that the last
 * poll gave, and call pdsgd_node_save. */
bool pdsgd_node_is_listening(const pdsgd_node *node);

/* Right after a start: the next sum is at that time, on the clock as it now runs. A node that is
 * not told asks the collector at once. */
void pdsgd_node_resume(pdsgd_node *node, uint64_t wake_us);

#ifdef __cplusplus
}
#endif

#endif
