#include "link.h"

#include "../node/numbers.h"
#include "doubles.h"

enum {
    ID_BYTES = 2,
    IS_PIECE = 0x80,
    PIECE_HEADER_BYTES = 8,
    AT_ID = 4,
    AT_INDEX = 6,
    AT_COUNT = 7,
    PROBES_A_PIECE = 3,
    AT_AGE = PDSGD_SEALING_BYTES + ID_BYTES,
    AT_HELD = AT_AGE + sizeof(float),
    LONGEST_STATUS_BYTES = AT_HELD + PDSGD_MOST_PIECES / 8,
};

static pdsgd_sums_link *link_of(const pdsgd_sums *job) {
    return &job->memory.state->link;
}

static uint8_t *sent_of(const pdsgd_sums *job) {
    return job->memory.outbox + PIECE_HEADER_BYTES;
}

static const uint8_t *id_of(const uint8_t *sealed) {
    return sealed + PDSGD_SUMS_HEADER_BYTES;
}

/* The parts lie in the inbox in order, with no room between them. */
static size_t held_bytes_before(const pdsgd_sums *job, size_t index) {
    size_t bytes = 0;
    while (index--) {
        bytes += job->memory.part_bytes[index];
    }
    return bytes;
}

static size_t held_bytes(const pdsgd_sums *job) {
    return held_bytes_before(job, job->memory.most_pieces);
}

static void empty_inbox(const pdsgd_sums *job) {
    memset(job->memory.part_bytes, 0, job->memory.most_pieces * sizeof(uint16_t));
    link_of(job)->joined_bytes = 0;
}

void pdsgd_link_reset(const pdsgd_sums *job) {
    memset(link_of(job), 0, sizeof(pdsgd_sums_link));
    empty_inbox(job);
}

uint8_t *pdsgd_link_body(const pdsgd_sums *job) {
    return sent_of(job) + PDSGD_SEALING_BYTES;
}

static void publish(const pdsgd_node *node, const uint8_t *packet, size_t bytes) {
    if (node->status == PDSGD_RUNNING) {
        pdsgd_port_publish(&pdsgd_job(node)->collector, packet, bytes);
    }
}

/* The header temporarily overwrites the bytes before its part, so no piece needs a buffer. */
static void publish_piece(const pdsgd_node *node, size_t index) {
    const pdsgd_sums *job = pdsgd_job(node);
    const pdsgd_sums_link *link = link_of(job);
    const uint8_t *sealed = sent_of(job);
    if (link->sent_pieces == 1) {
        publish(node, sealed, link->sent_bytes);
        return;
    }
    const size_t most = job->packet_bytes - PIECE_HEADER_BYTES,
                 left = link->sent_bytes - index * most;
    uint8_t *piece = job->memory.outbox + index * most, borrowed[PIECE_HEADER_BYTES];
    memcpy(borrowed, piece, sizeof borrowed);
    memcpy(piece, sealed, AT_ID);
    piece[1] |= IS_PIECE;
    memcpy(piece + AT_ID, id_of(sealed), ID_BYTES);
    piece[AT_INDEX] = (uint8_t)index;
    piece[AT_COUNT] = (uint8_t)link->sent_pieces;
    publish(node, piece, PIECE_HEADER_BYTES + (left < most ? left : most));
    memcpy(piece, borrowed, sizeof borrowed);
}

void pdsgd_link_send(const pdsgd_node *node, pdsgd_sums_kind kind, uint32_t sum,
                     size_t body_bytes) {
    const pdsgd_sums *job = pdsgd_job(node);
    pdsgd_sums_link *link = link_of(job);
    const size_t bytes = PDSGD_SEALING_BYTES + body_bytes;
    const size_t most = job->packet_bytes - PIECE_HEADER_BYTES;
    pdsgd_seal_message(node, kind, sum, sent_of(job), bytes);
    link->sent_bytes = bytes;
    link->sent_pieces = (uint8_t)(bytes > job->packet_bytes ? (bytes + most - 1) / most : 1);
    link->has_status = false;
    link->probes = 0;
    memset(link->arrived, 0, sizeof link->arrived);
    for (size_t index = 0; index < link->sent_pieces; index++) {
        publish_piece(node, index);
    }
}

void pdsgd_link_send_status(const pdsgd_node *node, float age_s) {
    const pdsgd_sums *job = pdsgd_job(node);
    uint8_t status[LONGEST_STATUS_BYTES] = {0};
    size_t bytes = AT_HELD;
    memcpy(status + PDSGD_SEALING_BYTES, link_of(job)->heard_id, ID_BYTES);
    pdsgd_write_float(status + AT_AGE, age_s);
    for (size_t index = job->memory.most_pieces; index--;) {
        if (job->memory.part_bytes[index]) {
            bytes = bytes > AT_HELD ? bytes : AT_HELD + 1 + index / 8;
            status[bytes - 1 - index / 8] |= (uint8_t)(1 << index % 8);
        }
    }
    pdsgd_seal_message(node, PDSGD_KIND_STATUS, node->round, status, bytes);
    publish(node, status, bytes);
}

uint8_t pdsgd_link_missing_kind(const pdsgd_sums *job) {
    const pdsgd_sums_link *link = link_of(job);
    for (size_t index = 0; index < link->sent_pieces; index++) {
        if (!pdsgd_bit(link->arrived, index)) {
            return sent_of(job)[1];
        }
    }
    return 0;
}

/* Until a STATUS says what is missing, all may have arrived, so only one piece is resent. */
void pdsgd_link_retransmit(pdsgd_node *node) {
    pdsgd_sums_link *link = link_of(pdsgd_job(node));
    const size_t probe =
        link->sent_pieces - 1 - link->probes++ / PROBES_A_PIECE % link->sent_pieces;
    for (size_t index = 0; index < link->sent_pieces; index++) {
        if (link->has_status ? !pdsgd_bit(link->arrived, index) : index == probe) {
            node->counts.repeats++;
            publish_piece(node, index);
        }
    }
}

bool pdsgd_link_is_part_heard(const pdsgd_sums *job) {
    return !link_of(job)->joined_bytes && held_bytes(job);
}

void pdsgd_link_drop_pieces(const pdsgd_sums *job) {
    if (!link_of(job)->joined_bytes) {
        empty_inbox(job);
    }
}

pdsgd_sums_message pdsgd_link_message(const pdsgd_sums *job) {
    const uint8_t *inbox = job->memory.inbox;
    return (pdsgd_sums_message){inbox[1], (uint32_t)pdsgd_read_number(inbox + 4, 4),
                                inbox + PDSGD_SEALING_BYTES,
                                link_of(job)->joined_bytes - PDSGD_SEALING_BYTES};
}

bool pdsgd_is_age(const uint8_t *bytes) {
    return fabs(pdsgd_read_float(bytes)) != INFINITY;
}

static pdsgd_heard malformed(pdsgd_node *node) {
    node->counts.malformed++;
    return PDSGD_HEARD_NOTHING;
}

static pdsgd_heard hear_status(pdsgd_node *node, const uint8_t *sealed, size_t bytes) {
    const pdsgd_sums *job = pdsgd_job(node);
    pdsgd_sums_link *link = link_of(job);
    uint8_t status[LONGEST_STATUS_BYTES];
    if (bytes < AT_HELD || bytes > sizeof status) {
        return malformed(node);
    }
    memcpy(status, sealed, bytes);
    pdsgd_apply_cipher(job, status, bytes);
    if (!pdsgd_is_age(status + AT_AGE)) {
        return malformed(node);
    }
    memset(link->arrived, 0, sizeof link->arrived);
    if (!memcmp(status + PDSGD_SEALING_BYTES, id_of(sent_of(job)), ID_BYTES)) {
        for (size_t at = AT_HELD; at < bytes; at++) {
            link->arrived[bytes - 1 - at] = status[at];
        }
    }
    link->has_status = true;
    return PDSGD_HEARD_STATUS;
}

static pdsgd_heard open_inbox(const pdsgd_sums *job, size_t bytes) {
    pdsgd_apply_cipher(job, job->memory.inbox, bytes);
    link_of(job)->joined_bytes = bytes;
    return PDSGD_HEARD_MESSAGE;
}

static pdsgd_heard repeat(pdsgd_node *node) {
    node->counts.repeated++;
    return link_of(pdsgd_job(node))->joined_bytes ? PDSGD_HEARD_REPEAT : PDSGD_HEARD_GAP;
}

static pdsgd_heard hear_whole(pdsgd_node *node, const uint8_t *sealed, size_t bytes, double now_s) {
    const pdsgd_sums *job = pdsgd_job(node);
    pdsgd_sums_link *link = link_of(job);
    if (!pdsgd_check_seal(node, sealed, bytes)) {
        return PDSGD_HEARD_NOTHING;
    }
    if (sealed[1] == PDSGD_KIND_STATUS) {
        return hear_status(node, sealed, bytes);
    }
    if (bytes > job->memory.inbox_bytes) {
        return malformed(node);
    }
    const bool same = link->joined_bytes && !memcmp(job->memory.inbox, sealed, PDSGD_SEALING_BYTES);
    empty_inbox(job);
    memcpy(job->memory.inbox, sealed, bytes);
    memcpy(link->heard_id, id_of(sealed), ID_BYTES);
    job->memory.part_bytes[0] = (uint16_t)bytes;
    link->first_heard_s = now_s;
    open_inbox(job, bytes);
    return same ? repeat(node) : PDSGD_HEARD_MESSAGE;
}

static bool is_held(const pdsgd_sums *job, size_t index, const uint8_t *part, size_t bytes) {
    if (job->memory.part_bytes[index] != bytes) {
        return false;
    }
    uint8_t *inbox = job->memory.inbox;
    pdsgd_apply_cipher(job, inbox, link_of(job)->joined_bytes); /* as it came */
    const bool same = !memcmp(inbox + held_bytes_before(job, index), part, bytes);
    pdsgd_apply_cipher(job, inbox, link_of(job)->joined_bytes);
    return same;
}

/* In the place of any part with that index. False if the inbox has no room. */
static bool hold(const pdsgd_sums *job, size_t index, const uint8_t *part, size_t bytes) {
    const size_t start = held_bytes_before(job, index), end = held_bytes_before(job, index + 1);
    const size_t later_bytes = held_bytes(job) - end;
    uint8_t *inbox = job->memory.inbox;
    if (bytes > job->memory.inbox_bytes - start - later_bytes) {
        return false;
    }
    memmove(inbox + start + bytes, inbox + end, later_bytes);
    memcpy(inbox + start, part, bytes);
    job->memory.part_bytes[index] = (uint16_t)bytes;
    return true;
}

static pdsgd_heard hear_piece(pdsgd_node *node, const uint8_t *piece, size_t bytes, double now_s) {
    const pdsgd_sums *job = pdsgd_job(node);
    pdsgd_sums_link *link = link_of(job);
    const size_t index = piece[AT_INDEX], count = piece[AT_COUNT];
    const uint8_t *part = piece + PIECE_HEADER_BYTES;
    const size_t part_bytes = bytes - PIECE_HEADER_BYTES;
    if (index >= count || count > job->memory.most_pieces) {
        return malformed(node);
    }
    const bool has_id = !memcmp(piece + AT_ID, link->heard_id, ID_BYTES);
    if (has_id && is_held(job, index, part, part_bytes)) {
        return repeat(node);
    }
    if (!has_id || link->joined_bytes) {
        empty_inbox(job);
        memcpy(link->heard_id, piece + AT_ID, ID_BYTES);
    }
    if (!held_bytes(job)) {
        link->first_heard_s = now_s;
    }
    if (!hold(job, index, part, part_bytes)) {
        empty_inbox(job);
        return malformed(node);
    }
    for (size_t other = count; other--;) {
        if (!job->memory.part_bytes[other]) {
            return other < index ? PDSGD_HEARD_GAP : PDSGD_HEARD_NOTHING;
        }
    }
    const size_t joined_bytes = held_bytes_before(job, count);
    if (!pdsgd_check_seal(node, job->memory.inbox, joined_bytes)) {
        empty_inbox(job); /* so that all are asked for again */
        return PDSGD_HEARD_NOTHING;
    }
    return open_inbox(job, joined_bytes);
}

pdsgd_heard pdsgd_link_hear(pdsgd_node *node, const uint8_t *packet, size_t bytes, double now_s) {
    if (bytes > PIECE_HEADER_BYTES && packet[0] == PDSGD_SUMS_VERSION && packet[1] & IS_PIECE) {
        return hear_piece(node, packet, bytes, now_s);
    }
    return hear_whole(node, packet, bytes, now_s);
}
