/* Start-up, the clock and sleep. Interrupts stay masked: a pending one only ends a sleep. */
#include "board.h"

#include <stdio.h>
#include <stdlib.h>

#include "lwip/sys.h"

#define CLOCK_HZ 25000000
#define TICK_HZ 100
#define ETHERNET_IRQ 13

#define SYSTICK_CONTROL REGISTER(0xe000e010)
#define SYSTICK_RELOAD REGISTER(0xe000e014)
#define NVIC_ENABLE REGISTER(0xe000e100)
#define NVIC_CLEAR_PENDING REGISTER(0xe000e280)
#define INTERRUPT_STATE REGISTER(0xe000ed04)
#define COPROCESSOR_ACCESS REGISTER(0xe000ed88)
#define COUNTER REGISTER(0x40028018)
#define COUNTER_PRESCALE REGISTER(0x4002801c)

#define SYSTICK_ON_CORE_CLOCK_WITH_INTERRUPT 7u
#define CLEAR_PENDING_SYSTICK (1u << 25)
#define FULL_FPU_ACCESS (15u << 20)

extern char stack_top[];
void _start(void); /* newlib's: it clears .bss, and calls main with QEMU's arguments */

static void reset(void) {
    COPROCESSOR_ACCESS = FULL_FPU_ACCESS;
    __asm volatile("cpsid i\n dsb\n isb");
    COUNTER_PRESCALE = CLOCK_HZ / 1000 - 1;
    SYSTICK_RELOAD = CLOCK_HZ / TICK_HZ - 1;
    SYSTICK_CONTROL = SYSTICK_ON_CORE_CLOCK_WITH_INTERRUPT;
    NVIC_ENABLE = 1u << ETHERNET_IRQ;
    _start();
}

static void fault(void) {
    fputs("The processor faulted.\n", stderr);
    _Exit(EXIT_FAILURE);
}

__attribute__((used, section(".vectors"))) static const uintptr_t vectors[] = {
    (uintptr_t)stack_top, (uintptr_t)reset, (uintptr_t)fault, (uintptr_t)fault};

u32_t sys_now(void) {
    return COUNTER;
}

void board_sleep(void) {
    __asm volatile("wfi");
    INTERRUPT_STATE = CLEAR_PENDING_SYSTICK;
    NVIC_CLEAR_PENDING = 1u << ETHERNET_IRQ;
}
