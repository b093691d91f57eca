/* A node that puppet.py works through a pipe. All of its port but the cipher is on the far side.
 *
 * Each line, either way, is a word, three numbers and some bytes in hexadecimal after an x.
 */
#include <inttypes.h>
#include <psa/crypto.h>
#include <stdio.h>
#include <stdlib.h>

#include "node/round.h"

typedef struct {
    char word[16];
    uint64_t numbers[3];
    uint8_t *bytes; /* allocated to the byte, so that the sanitizer sees any read past them */
    size_t count;
} line;

static pdsgd_config config;
static pdsgd_node node;
static uint64_t now_us, pages, page_bytes, unit_bytes;

static void say(const char *word, uint64_t a, uint64_t b, uint64_t c, const void *bytes,
                size_t count) {
    printf("%s %" PRIu64 " %" PRIu64 " %" PRIu64 " x", word, a, b, c);
    for (size_t at = 0; at < count; at++) {
        printf("%02x", ((const uint8_t *)bytes)[at]);
    }
    putchar('\n');
}

static int digit(char hex) {
    return hex <= '9' ? hex - '0' : hex - 'a' + 10;
}

static line hear(void) {
    static char hex[1 << 16];
    line heard;
    fflush(stdout);
    if (scanf("%15s %" SCNu64 " %" SCNu64 " %" SCNu64 " %65535s", heard.word, &heard.numbers[0],
              &heard.numbers[1], &heard.numbers[2], hex) != 5) {
        _Exit(0);
    }
    heard.count = strlen(hex) / 2;
    heard.bytes = malloc(heard.count);
    for (size_t at = 0; heard.bytes && at < heard.count; at++) {
        heard.bytes[at] = (uint8_t)(digit(hex[1 + 2 * at]) << 4 | digit(hex[2 + 2 * at]));
    }
    return heard;
}

static bool answer(void *bytes) {
    const line heard = hear();
    if (bytes) {
        memcpy(bytes, heard.bytes, heard.count);
    }
    free(heard.bytes);
    return heard.numbers[0];
}

void pdsgd_port_publish(const pdsgd_topic *topic, const uint8_t *payload, size_t bytes) {
    say("topic", topic->id, 0, 0, topic->name, strlen(topic->name));
    say("publish", 0, 0, 0, payload, bytes);
}

uint64_t pdsgd_port_now_us(void) {
    return now_us;
}

bool pdsgd_port_random(uint8_t *bytes, size_t count, const pdsgd_draw *draw) {
    say("draw", draw->purpose, draw->round, draw->position, &count, sizeof count);
    return answer(bytes);
}

size_t pdsgd_port_storage_pages(void) {
    return pages;
}

size_t pdsgd_port_storage_page_bytes(void) {
    return page_bytes;
}

size_t pdsgd_port_storage_unit_bytes(void) {
    return unit_bytes;
}

bool pdsgd_port_storage_read(size_t offset, void *bytes, size_t count) {
    say("read", offset, count, 0, NULL, 0);
    return answer(bytes);
}

bool pdsgd_port_storage_write(size_t offset, const void *bytes, size_t count) {
    say("write", offset, 0, 0, bytes, count);
    return answer(NULL);
}

bool pdsgd_port_storage_erase(size_t page) {
    say("erase", page, 0, 0, NULL, 0);
    return answer(NULL);
}

static void ask_gradient(void *context, const double *x, double *gradient) {
    say("gradient", ((const pdsgd_node *)context)->round, 0, 0, x, node.dimension * sizeof *x);
    answer(gradient);
}

static bool is_busy(void) {
    return node.status == PDSGD_RUNNING && node.pacer.stage == PDSGD_IN_ROUND &&
           (config.sums ? node.work : pdsgd_round_work(&node)) != PDSGD_IDLE;
}

static void obey(const line *order) {
    const char *word = order->word;
    const uint64_t first = order->numbers[1], second = order->numbers[2];
    if (!strcmp(word, "flash")) {
        pages = first;
        page_bytes = second;
    } else if (!strcmp(word, "unit")) {
        unit_bytes = first;
    } else if (!strcmp(word, "rules")) { /* so that one build serves many tests */
        config.rounds = (uint32_t)first;
        memcpy(&config.rules, order->bytes, order->count);
    } else if (!strcmp(word, "start")) {
        pdsgd_node_start(&node, &config, first ? ask_gradient : NULL, &node);
    } else if (!strcmp(word, "receive")) {
        pdsgd_node_receive(&node, order->bytes, order->count);
    } else if (!strcmp(word, "online")) {
        pdsgd_node_set_online(&node, first);
    } else if (!strcmp(word, "save")) {
        pdsgd_node_save(&node);
    } else if (!strcmp(word, "resume")) {
        pdsgd_node_resume(&node, first);
    } else if (!strcmp(word,
                       "reading")) { /* it is predicted, and then added if there is a target */
        const double *row = (const void *)order->bytes;
        double prediction = NAN;
        const bool has_model = pdsgd_node_predict(&node, row, &prediction);
        const uint64_t outcome = first ? pdsgd_node_add_reading(&node, row, row[second]) : 0;
        say("reading", has_model, outcome, 0, &prediction, sizeof prediction);
    } else if (!strcmp(word, "poll")) {
        pdsgd_node_poll(&node);
    } else if (!strcmp(word, "work")) { /* at most so many slices, each of so many microseconds */
        for (uint64_t slice = 0; slice < first && is_busy(); slice++, now_us += second) {
            pdsgd_node_poll(&node);
        }
    } else if (!strcmp(word, "begin")) { /* this and the next bypass the pacing */
        node.pacer.stage = PDSGD_IN_ROUND;
        pdsgd_round_begin(&node, (uint32_t)first);
        pdsgd_node_set_online(&node, false);
    } else if (!strcmp(word, "give_up")) {
        pdsgd_round_give_up(&node);
    } else if (!strcmp(word, "links")) {
        say("inside", 0, 0, 0, config.memory.links, config.degree * sizeof(pdsgd_link));
        say("inside", 0, 0, 0, &node.pacer, sizeof node.pacer);
        say("inside", 0, 0, 0, &node.progress, sizeof node.progress);
    }
}

int main(void) {
    config = pdsgd_provisioned;
    if (psa_crypto_init() != PSA_SUCCESS) {
        return 1;
    }
    for (size_t at = 0; at < config.mqtt.subscription_count; at++) {
        const pdsgd_topic *topic = &config.mqtt.subscriptions[at];
        say("subscribe", topic->id, 0, 0, topic->name, strlen(topic->name));
    }
    for (;;) {
        const line order = hear();
        now_us = order.numbers[0];
        obey(&order);
        free(order.bytes);
        say("listening", node.config && pdsgd_node_is_listening(&node), 0, 0, NULL, 0);
        say("counts", node.worked_on, is_busy(), now_us, &node.counts, sizeof node.counts);
        say("done", node.status, node.round, node.timer_us, config.memory.head,
            config.memory.record_bytes);
    }
}
