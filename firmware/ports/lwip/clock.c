/* The port's clock, from lwIP's. An application whose sleep stops that one defines its own. */
#include "lwip/sys.h"
#include "pdsgd/port.h"

/* lwIP's milliseconds wrap after 49 days, and the port reads them far more often. */
__attribute__((weak)) uint64_t pdsgd_port_now_us(void) {
    static uint64_t now_ms;
    now_ms += (uint32_t)(sys_now() - (uint32_t)now_ms);
    return 1000 * now_ms;
}
