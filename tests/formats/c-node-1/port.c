/* A port with only the functions that version 0.2 asked for. It has no network, its clock jumps,
 * and its flash is a file. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "pdsgd/node.h"

#define PAGE_BYTES 4096

static uint8_t flash[2 * PAGE_BYTES];
uint64_t clock_us;

void load_flash(const char *path) {
    FILE *file = fopen(path, "rb");
    memset(flash, 0xff, sizeof flash);
    if (!file || !fread(flash, 1, sizeof flash, file)) {
        exit(2);
    }
    fclose(file);
}

void pdsgd_port_publish(const pdsgd_topic *topic, const uint8_t *payload, size_t bytes) {
    (void)topic, (void)payload, (void)bytes;
}

uint64_t pdsgd_port_now_us(void) {
    return clock_us;
}

bool pdsgd_port_random(uint8_t *bytes, size_t count, const pdsgd_draw *draw) {
    memset(bytes, (int)draw->position + 1, count);
    return true;
}

size_t pdsgd_port_storage_pages(void) {
    return sizeof flash / PAGE_BYTES;
}

size_t pdsgd_port_storage_page_bytes(void) {
    return PAGE_BYTES;
}

bool pdsgd_port_storage_read(size_t offset, void *bytes, size_t count) {
    memcpy(bytes, flash + offset, count);
    return true;
}

bool pdsgd_port_storage_write(size_t offset, const void *bytes, size_t count) {
    memcpy(flash + offset, bytes, count);
    return offset % 8 == 0 && count % 8 == 0;
}

bool pdsgd_port_storage_erase(size_t page) {
    memset(flash + page * PAGE_BYTES, 0xff, PAGE_BYTES);
    return true;
}

bool pdsgd_port_encrypt(const pdsgd_seal *seal, uint8_t *text, size_t text_bytes) {
    memcpy(text + text_bytes, seal->key, PDSGD_TAG_BYTES);
    return true;
}

bool pdsgd_port_decrypt(const pdsgd_seal *seal, uint8_t *text, size_t text_bytes) {
    return memcmp(text + text_bytes, seal->key, PDSGD_TAG_BYTES) == 0;
}
