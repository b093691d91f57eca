/* Stands in for the radio driver's header: the names that wifi.c and the SDK's header take from it.
 * The values are arbitrary. */
typedef struct {
    int unused;
} cyw43_t;

enum { CYW43_ITF_STA, CYW43_LINK_UP, CYW43_AUTH_WPA2_AES_PSK };

extern cyw43_t cyw43_state;
int cyw43_tcpip_link_status(cyw43_t *state, int interface);
void cyw43_thread_enter(void);
void cyw43_thread_exit(void);
