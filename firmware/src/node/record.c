#include "record.h"

#define FORMAT 1
#define ERASED_BYTE 0xff
#define ERASED_SERIAL UINT32_MAX
#define LEAST_UNIT_BYTES 8

/* For a port that does not define it. */
#pragma weak pdsgd_port_storage_unit_bytes
size_t pdsgd_port_storage_unit_bytes(void) {
    return LEAST_UNIT_BYTES;
}

typedef struct {
    size_t block_pages, block_bytes, blocks, slot_bytes, slots;
} geometry;

static geometry measure(size_t record_bytes, size_t unit_bytes) {
    const size_t page_bytes = pdsgd_port_storage_page_bytes();
    const size_t slot_bytes = (record_bytes + unit_bytes - 1) & -unit_bytes;
    const size_t pages = (slot_bytes + page_bytes - 1) / page_bytes;
    return (geometry){pages, pages * page_bytes, pdsgd_port_storage_pages() / pages, slot_bytes,
                      pages * page_bytes / slot_bytes};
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

/* Returns the highest serial number below `limit` of a valid record, and its place, or else 0. */
static uint32_t find_newest(const pdsgd_config *config, uint32_t limit, size_t *newest_offset) {
    uint32_t newest = 0;
    /* An earlier application may have written smaller units. To miss its records would reuse
     * nonces. */
    size_t unit_bytes = pdsgd_port_storage_unit_bytes();
    do {
        const geometry log = measure(config->memory.record_bytes, unit_bytes);
        /* Backwards, since few records then look newer than the best so far and need checking. */
        for (size_t slot = log.blocks * log.slots; slot--;) {
            const size_t offset =
                slot / log.slots * log.block_bytes + slot % log.slots * log.slot_bytes;
            pdsgd_record_head head;
            if (pdsgd_port_storage_read(offset, &head, sizeof head) && head.serial > newest &&
                head.serial < limit && read_whole(config, offset)) {
                newest = head.serial;
                *newest_offset = offset;
            }
        }
    } while ((unit_bytes /= 2) >= LEAST_UNIT_BYTES);
    return newest;
}

void pdsgd_record_load(pdsgd_node *node) {
    const pdsgd_memory *memory = &node->config->memory;
    const size_t unit_bytes = pdsgd_port_storage_unit_bytes();
    // cppcheck-suppress knownConditionTrueFalse ; a port may replace the weak function
    if (!unit_bytes || PDSGD_LARGEST_UNIT_BYTES % unit_bytes) {
        pdsgd_stop(node, PDSGD_STORAGE_FAILED);
        return;
    }
    const geometry log = measure(memory->record_bytes, unit_bytes);
    if (log.blocks < 2) {
        pdsgd_stop(node, PDSGD_STORAGE_TOO_SMALL);
        return;
    }
    uint32_t newest = ERASED_SERIAL;
    size_t newest_offset = 0;
    do { /* a torn write may read as valid once, and fail the next time */
        newest = find_newest(node->config, newest, &newest_offset);
    } while (newest && !read_whole(node->config, newest_offset));
    if (!newest) {
        pdsgd_stop(node, PDSGD_NO_RECORD);
        return;
    }
    /* A torn write can look erased, so the rest of this block is not used. It can also read as
     * whole at a later start, so neither is its serial number. */
    node->log = (pdsgd_log){newest_offset / log.block_bytes, log.slots, memory->head->round};
    memory->head->serial++;
    node->round = memory->head->round;
    PDSGD_EACH_ROW(row, node) {
        memory->links[row].newest[PDSGD_TOTAL] = (uint32_t)memory->total_rounds[row];
    }
}

/* Worn flash may take a write without keeping it, so it is read back. */
static bool write_whole(const pdsgd_memory *memory, size_t offset) {
    const uint8_t *record = (const uint8_t *)memory->head;
    const size_t unit_bytes = pdsgd_port_storage_unit_bytes();
    const size_t rest_bytes = memory->record_bytes & (unit_bytes - 1);
    const size_t whole_bytes = memory->record_bytes - rest_bytes;
    bool kept = !whole_bytes || pdsgd_port_storage_write(offset, record, whole_bytes);
    if (kept && rest_bytes) {
        uint64_t unit[PDSGD_LARGEST_UNIT_BYTES / sizeof(uint64_t)]; /* aligned like the record */
        memset(unit, ERASED_BYTE, unit_bytes);
        memcpy(unit, record + whole_bytes, rest_bytes);
        kept = pdsgd_port_storage_write(offset + whole_bytes, unit, unit_bytes);
    }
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
    const geometry log = measure(memory->record_bytes, pdsgd_port_storage_unit_bytes());
    const size_t start = place->newest_block * log.block_bytes;
    if (place->next_slot < log.slots &&
        write_whole(memory, start + place->next_slot++ * log.slot_bytes)) {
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
