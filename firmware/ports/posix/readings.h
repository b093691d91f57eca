/* Readings for a node of masked sums, as lines of numbers with commas between them. */
#ifndef PDSGD_POSIX_READINGS_H
#define PDSGD_POSIX_READINGS_H

#include "pdsgd/node.h"

/* "-" is the standard input. It exits if there is no such file, or the node gossips. */
void readings_open(const char *path, const pdsgd_config *config);

/* Takes the lines that have come, and never waits. A line has the features, and may go on with the
 * target. Each is answered with a prediction, and then learnt if it has a target. */
void readings_serve(pdsgd_node *node);

#endif
