/* The broker's end of the connection, on lwIP's own loopback. The test works it by lines of text.
 *
 * It takes `send HEX`, as a TCP segment of its own if that fits, and `close`.
 * It prints `accepted MILLISECONDS`, `heard HEX` and `closed`. It also answers any DNS query.
 */
#include <stddef.h>
#include <stdint.h>

/* In lwIP's core. */
void far_end_open(void *unused);

void print_hex(const char *word, const uint8_t *bytes, size_t count);
