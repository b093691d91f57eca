#include "record.h"

#define FORMAT 1
#define ERASED_SERIAL UINT32_MAX

typedef struct {
    size_t block_pages, block_bytes, blocks, slots;
} geometry;

static geometry measure(size_t record_bytes) {
    const size_t page_bytes = pdsgd_port_storage_page_bytes();
    const size_t pages = (record_bytes + page_bytes - 1) / page_bytes;
    return (geometry){pages, pages * page_bytes, pdsgd_port_storage_pages() / pages,
                      pages * page_bytes / record_bytes};
}

/* CRC-32, as zlib computes it. */
static uint32_t extend(uint32_t crc, const uint8_t *bytes, size_t count) {
    crc = ~crc;
    while (count--) {
        crc ^= *bytes++;
        for (int bit = 0; bit < 8; bit++) {
            crc = crc >> 1 ^ (0xedb88320u & -(crc & 1));
        }
    }
    return ~crc;
}

/* It covers the run and the node, so that no other node's record can pass. */
static uint32_t checksum(const pdsgd_config *config) {
    const uint8_t *record = (const uint8_t *)config->memory.head;
    const size_t skipped = sizeof config->memory.head->checksum;
    const uint32_t owner = extend(config->number, config->run_id, sizeof config->run_id);
    return extend(owner, record + skipped, config->memory.record_bytes - skipped);
}

static bool read_whole(const pdsgd_config *config, size_t offset) {
    pdsgd_record_head *head = config->memory.head;
    return pdsgd_port_storage_read(offset, head, config->memory.record_bytes) &&
           head->format == FORMAT && head->checksum == checksum(config);
}

void pdsgd_record_load(pdsgd_node *node) {
    const pdsgd_memory *memory = &node->config->memory;
    const geometry log = measure(memory->record_bytes);
    if (log.blocks < 2) {
        pdsgd_stop(node, PDSGD_STORAGE_TOO_SMALL);
        return;
    }
    uint32_t newest = 0;
    size_t newest_offset = 0;
    /* Backwards, since few records then look newer than the best so far and need checking. */
    for (size_t slot = log.blocks * log.slots; slot--;) {
        const size_t offset =
            slot / log.slots * log.block_bytes + slot % log.slots * memory->record_bytes;
        pdsgd_record_head head;
        if (pdsgd_port_storage_read(offset, &head, sizeof head) && head.serial > newest &&
            head.serial != ERASED_SERIAL && read_whole(node->config, offset)) {
            newest = head.serial;
            newest_offset = offset;
        }
    }
    if (!newest || !read_whole(node->config, newest_offset)) {
        pdsgd_stop(node, PDSGD_NO_RECORD);
        return;
    }
    /* A torn write can look erased, so the rest of this block is not used. */
    node->log = (pdsgd_log){newest_offset / log.block_bytes, log.slots, memory->head->round};
    node->round = memory->head->round;
    PDSGD_EACH_ROW(row, node) {
        memory->links[row].newest[PDSGD_TOTAL] = (uint32_t)memory->total_rounds[row];
    }
}

/* Worn flash may take a write without keeping it, so it is read back. */
static bool write_whole(const pdsgd_memory *memory, size_t offset) {
    const uint8_t *record = (const uint8_t *)memory->head;
    bool kept = pdsgd_port_storage_write(offset, record, memory->record_bytes);
    for (size_t at = 0; kept && at < memory->record_bytes; at += sizeof(uint64_t)) {
        uint64_t meant, stored;
        memcpy(&meant, record + at, sizeof meant);
        kept = pdsgd_port_storage_read(offset + at, &stored, sizeof stored) && stored == meant;
    }
    return kept;
}

static bool erase(const geometry *log, size_t block) {
    bool erased = true;
    for (size_t page = 0; erased && page < log->block_pages; page++) {
        erased = pdsgd_port_storage_erase(block * log->block_pages + page);
    }
    return erased;
}

static bool append(const pdsgd_memory *memory, pdsgd_log *place) {
    const geometry log = measure(memory->record_bytes);
    const size_t start = place->newest_block * log.block_bytes;
    if (place->next_slot < log.slots &&
        write_whole(memory, start + place->next_slot++ * memory->record_bytes)) {
        return true;
    }
    for (size_t ahead = 1; ahead < log.blocks; ahead++) {
        const size_t block = (place->newest_block + ahead) % log.blocks;
        if (erase(&log, block) && write_whole(memory, block * log.block_bytes)) {
            place->newest_block = block;
            place->next_slot = 1;
            return true;
        }
    }
    return false;
}

void pdsgd_record_save(pdsgd_node *node) {
    const pdsgd_memory *memory = &node->config->memory;
    if (node->status != PDSGD_RUNNING) {
        return;
    }
    PDSGD_EACH_ROW(row, node) {
        memory->total_rounds[row] = memory->links[row].newest[PDSGD_TOTAL];
    }
    memory->head->round = node->log.saved_round = node->round;
    memory->head->serial++;
    memory->head->checksum = checksum(node->config);
    node->counts.saves++;
    if (!append(memory, &node->log)) {
        pdsgd_stop(node, PDSGD_STORAGE_FAILED);
    }
}
