/* Stands in for the radio's driver. It starts lwIP and DHCP, on a link that stays down. */
#include "lwip/dhcp.h"
#include "lwip/etharp.h"
#include "lwip/init.h"
#include "lwip/timeouts.h"
#include "netif/ethernet.h"
#include "pico/cyw43_arch.h"

cyw43_t cyw43_state;
static struct netif interface;

static err_t start(struct netif *netif) {
    netif->output = etharp_output;
    netif->mtu = 1500;
    return ERR_OK;
}

int cyw43_arch_init(void) {
    lwip_init();
    return 0;
}

void cyw43_arch_enable_sta_mode(void) {
    netif_add_noaddr(&interface, NULL, start, ethernet_input);
    netif_set_up(&interface);
    dhcp_start(&interface);
}

int cyw43_tcpip_link_status(__unused cyw43_t *state, __unused int number) {
    return -1;
}

int cyw43_arch_wifi_connect_async(__unused const char *name, __unused const char *password,
                                  __unused uint32_t security) {
    return 0;
}

void cyw43_arch_wait_for_work_until(absolute_time_t until) {
    sleep_until(until);
}

void cyw43_arch_poll(void) {
    sys_check_timeouts();
}
