/* Synchronisation with lwIP's core. Nothing else in the port depends on NO_SYS. */
#ifndef PDSGD_LWIP_CORE_H
#define PDSGD_LWIP_CORE_H

#include "pdsgd/lwip.h"

/* Returns an error message, or NULL. */
const char *pdsgd_lwip_core_open(const pdsgd_lwip_settings *settings);

/* Runs the function where lwIP may be called, and returns after it. */
void pdsgd_lwip_in_core(void (*function)(void *argument), void *argument);

/* Lets lwIP run, also if the time is 0. */
void pdsgd_lwip_wait(uint32_t most_ms);

/* From the core: ends the current wait, or the next. */
void pdsgd_lwip_wake(void);

#endif
