/* The little of an STM32's CMSIS header that ports/stm32 uses, with its flash in an array. */
#include <stdint.h>

extern struct flash_registers { volatile uint32_t ECCR; } flash_registers;
extern uint8_t *storage;

#define FLASH (&flash_registers)
#define FLASH_ECCR_ECCD (1u << 31)
#define PDSGD_STORAGE_ADDRESS storage
#define __DSB()
#define __ISB()
