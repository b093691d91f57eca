/* One provisioned node as a process. A board's main loop has the same shape. */
#include <inttypes.h>
#include <psa/crypto.h>
#include <signal.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "broker.h"
#include "readings.h"
#include "status.h"
#include "storage.h"

static volatile sig_atomic_t interrupted;

static void interrupt(int number) {
    interrupted = number;
}

uint64_t pdsgd_port_now_us(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000;
}

/* No round starts until the broker has accepted the connection. */
static void await_broker(const options *chosen) {
    const uint64_t end_us = pdsgd_port_now_us() + (uint64_t)(chosen->wait_s * 1e6);
    while (!broker_is_online() && !interrupted) {
        if (pdsgd_port_now_us() >= end_us) {
            fail(EXIT_RUN_FAILED, "No session with %s:%d in %g s. Check --broker, or raise --wait.",
                 chosen->host, chosen->port, chosen->wait_s);
        }
        broker_serve(end_us);
    }
}

static void show_progress(const pdsgd_node *node, const pdsgd_config *config) {
    static uint32_t shown;
    if (node->round != shown && node->round <= config->rounds && isatty(STDERR_FILENO)) {
        fprintf(stderr, "Round %" PRIu32 " of %" PRIu32 "\r", node->round, config->rounds);
    }
    shown = node->round;
}

static void print_state(const pdsgd_node *node, const pdsgd_config *config) {
    for (size_t axis = 0; axis < config->layout->dimension; axis++) {
        printf("%s%.17g", axis ? ", " : "", node->state[axis]);
    }
}

static void print_any_new_model(const pdsgd_node *node, const pdsgd_config *config) {
    static uint32_t printed;
    if (node->counts.steps != printed) {
        printf("{\"sum\": %" PRIu32 ", \"state\": [", node->round);
        print_state(node, config);
        puts("]}");
        fflush(stdout);
    }
    printed = node->counts.steps;
}

static void print_result(const pdsgd_node *node, const pdsgd_config *config) {
    const pdsgd_counts *counts = &node->counts;
    printf("{\"node\": %u, \"stop_reason\": \"%s\", \"round\": %" PRIu32 ", \"state\": [",
           config->number, node->status == PDSGD_FINISHED ? "finished" : "interrupted",
           node->round < config->rounds ? node->round : config->rounds);
    print_state(node, config);
    printf("], \"steps\": %" PRIu32 ", \"skipped_rounds\": %" PRIu32 ", \"repeats\": %" PRIu32
           ", \"malformed\": %" PRIu32 ", \"forged\": %" PRIu32 "}\n",
           counts->steps, counts->held_rounds + counts->jumped_rounds, counts->repeats,
           counts->malformed, counts->forged);
}

int main(int count, char **arguments) {
    static pdsgd_node node;
    static pdsgd_config config;
    static options chosen;
    config = pdsgd_provisioned;
    chosen.wait_s = config.rules.wait_s;
    read_options(&chosen, count, arguments);
    config.rules.wait_s = chosen.wait_s;

    const struct sigaction stop = {.sa_handler = interrupt};
    sigaction(SIGINT, &stop, NULL);
    sigaction(SIGTERM, &stop, NULL);
    signal(SIGPIPE, SIG_IGN);
    if (psa_crypto_init() != PSA_SUCCESS) {
        fail(EXIT_RUN_FAILED, "PSA Crypto did not start. Check the system's source of entropy.");
    }
    storage_open(chosen.storage, config.memory.record_bytes);
    if (pdsgd_node_start(&node, &config, NULL, NULL) != PDSGD_RUNNING) {
        fail(EXIT_BAD_INPUT, "%s: %s", chosen.storage, status_text(node.status));
    }
    if (chosen.readings) {
        readings_open(chosen.readings, &config);
    }
    broker_open(&chosen, &node);
    await_broker(&chosen);

    for (uint64_t wake_us = 0; node.status == PDSGD_RUNNING && !interrupted;) {
        broker_serve(wake_us);
        readings_serve(&node);
        wake_us = pdsgd_node_poll(&node);
        if (chosen.readings) {
            print_any_new_model(&node, &config);
        }
        show_progress(&node, &config);
    }
    pdsgd_node_save(&node);
    broker_close();
    if (node.status != PDSGD_RUNNING && node.status != PDSGD_FINISHED) {
        fail(EXIT_RUN_FAILED, "Round %" PRIu32 ": %s", node.round, status_text(node.status));
    }
    print_result(&node, &config);
    return node.status == PDSGD_FINISHED ? 0 : EXIT_INTERRUPTED;
}
