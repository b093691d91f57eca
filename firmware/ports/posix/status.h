#ifndef PDSGD_POSIX_STATUS_H
#define PDSGD_POSIX_STATUS_H

#include "pdsgd/node.h"

/* An error message, with the remedy. */
const char *status_text(pdsgd_status status);

#endif
