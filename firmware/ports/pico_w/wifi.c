#include "wifi.h"

#include "network.h"
#include "pico/cyw43_arch.h"

#define JOIN_TIMEOUT_MS 30000

bool wifi_open(void) {
    if (cyw43_arch_init()) {
        return false;
    }
    cyw43_arch_enable_sta_mode();
    return true;
}

void wifi_poll(uint32_t most_ms) {
    static absolute_time_t next_join;
    const bool is_up = cyw43_tcpip_link_status(&cyw43_state, CYW43_ITF_STA) == CYW43_LINK_UP;
    if (!is_up && time_reached(next_join)) {
        cyw43_arch_wifi_connect_async(WIFI_NAME, WIFI_PASSWORD, CYW43_AUTH_WPA2_AES_PSK);
        next_join = make_timeout_time_ms(JOIN_TIMEOUT_MS);
    }
    cyw43_arch_wait_for_work_until(make_timeout_time_ms(most_ms));
    cyw43_arch_poll();
}
