/* The saved record, as a wear-levelled log.
 *
 * A slot is the fewest units of writing that hold a record, and a block is the fewest pages that
 * hold a slot. Records are appended to one block until it is
 * full, and then the next is erased, as in a ring. The block with the newest record is never
 * erased, so a power cut leaves either that record or the new one. The newest is the one with the
 * highest serial number among those whose checksum is right.
 */
#ifndef PDSGD_NODE_RECORD_H
#define PDSGD_NODE_RECORD_H

#include "common.h"

/* Both stop the node if they fail. */
void pdsgd_record_load(pdsgd_node *node);
void pdsgd_record_save(pdsgd_node *node);

#endif
