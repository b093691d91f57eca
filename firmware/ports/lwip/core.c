#include "core.h"

#include "lwip/opt.h" /* first: the Pico SDK's arch/cc.h reads NO_SYS */

#include "lwip/def.h"
#include "lwip/priv/tcpip_priv.h"
#include "lwip/sys.h"
#include "lwip/timeouts.h"

#if NO_SYS

static const pdsgd_lwip_settings *hooks;
static volatile bool woken;

const char *pdsgd_lwip_core_open(const pdsgd_lwip_settings *settings) {
    hooks = settings;
    return hooks->poll ? NULL : "Nothing runs lwIP. With NO_SYS, the settings need `poll`.";
}

void pdsgd_lwip_in_core(void (*function)(void *argument), void *argument) {
    if (hooks->lock) {
        hooks->lock();
    }
    function(argument);
    if (hooks->unlock) {
        hooks->unlock();
    }
}

static void limit_to_next_timer(void *argument) {
    uint32_t *most_ms = argument;
    const uint32_t timer_ms = woken ? 0 : sys_timeouts_sleeptime();
    *most_ms = LWIP_MIN(*most_ms, timer_ms);
}

void pdsgd_lwip_wait(uint32_t most_ms) {
    pdsgd_lwip_in_core(limit_to_next_timer, &most_ms);
    hooks->poll(most_ms);
    woken = false;
}

void pdsgd_lwip_wake(void) {
    woken = true;
}

#else

/* A long computation sleeps for a tick this often, for the sake of threads of lower priority:
 * lwIP's own, its driver's, or the idle thread that feeds a watchdog. */
#define LONGEST_BUSY_MS 100

typedef struct {
    struct tcpip_api_call_data base;
    void (*function)(void *argument);
    void *argument;
} core_call;

static sys_sem_t woken;

const char *pdsgd_lwip_core_open(const pdsgd_lwip_settings *settings) {
    (void)settings;
    const bool made = sys_sem_valid(&woken) || sys_sem_new(&woken, 0) == ERR_OK;
    return made ? NULL : "There is no memory for a semaphore. Enlarge the system's heap.";
}

static err_t make_call(struct tcpip_api_call_data *base) {
    const core_call *call = (const core_call *)base;
    call->function(call->argument);
    return ERR_OK;
}

/* It takes the lock under LWIP_TCPIP_CORE_LOCKING, and otherwise posts to lwIP's thread. */
void pdsgd_lwip_in_core(void (*function)(void *argument), void *argument) {
    core_call call = {.function = function, .argument = argument};
    tcpip_api_call(make_call, &call.base);
}

void pdsgd_lwip_wait(uint32_t most_ms) {
    static uint32_t slept_at_ms;
    const uint32_t began_ms = sys_now();
    if (most_ms || began_ms - slept_at_ms >= LONGEST_BUSY_MS) {
        sys_arch_sem_wait(&woken, LWIP_MAX(most_ms, 1)); /* 0 would mean forever */
        const uint32_t ended_ms = sys_now();
        slept_at_ms = ended_ms == began_ms ? slept_at_ms : ended_ms;
    }
}

void pdsgd_lwip_wake(void) {
    sys_sem_signal(&woken);
}

#endif
