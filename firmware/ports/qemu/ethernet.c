#include "ethernet.h"

#include "board.h"
#include "lwip/etharp.h"
#include "lwip/init.h"
#include "lwip/timeouts.h"
#include "netif/ethernet.h"

#define LAN9118(offset) REGISTER(0x40200000 + (offset))
#define RX_DATA_FIFO LAN9118(0x00)
#define TX_DATA_FIFO LAN9118(0x20)
#define RX_STATUS_FIFO LAN9118(0x40)
#define IRQ_CFG LAN9118(0x54)
#define INT_STS LAN9118(0x58)
#define INT_EN LAN9118(0x5c)
#define TX_CFG LAN9118(0x70)
#define RX_FIFO_INF LAN9118(0x7c)
#define TX_STATUS_FIFO LAN9118(0x48)
#define MAC_CSR_CMD LAN9118(0xa4)
#define MAC_CSR_DATA LAN9118(0xa8)

enum { MAC_CR = 1, MAC_ADDRH = 2, MAC_ADDRL = 3 };

#define IRQ_ON_ACTIVE_HIGH 0x111u
#define INT_RX_STATUS (1u << 3)
#define TX_ON (1u << 1)
#define TX_FIRST_AND_LAST_SEGMENT (3u << 12)
#define CSR_BUSY (1u << 31)
#define CSR_READ (1u << 30)
#define MAC_RX_AND_TX_ON (3u << 2)
#define RX_ERROR (1u << 15)
#define CRC_BYTES 4
#define MTU_BYTES 1500

static struct netif interface;
static uint32_t frame[512]; /* the FIFOs move whole words */

static uint32_t mac_command(uint32_t command) {
    MAC_CSR_CMD = CSR_BUSY | command;
    while (MAC_CSR_CMD & CSR_BUSY) {
    }
    return MAC_CSR_DATA;
}

static err_t transmit(struct netif *unused, struct pbuf *packet) {
    (void)unused;
    const uint32_t bytes = pbuf_copy_partial(packet, frame, sizeof frame, 0);
    TX_DATA_FIFO = TX_FIRST_AND_LAST_SEGMENT | bytes;
    TX_DATA_FIFO = bytes;
    for (uint32_t word = 0; 4 * word < bytes; word++) {
        TX_DATA_FIFO = frame[word];
    }
    (void)TX_STATUS_FIFO;
    return ERR_OK;
}

static int has_frame(void) {
    return (RX_FIFO_INF >> 16 & 0xff) != 0;
}

static void receive(void) {
    const uint32_t status = RX_STATUS_FIFO, bytes = status >> 16 & 0x3fff;
    for (uint32_t word = 0; 4 * word < bytes; word++) {
        frame[word % LWIP_ARRAYSIZE(frame)] = RX_DATA_FIFO;
    }
    if (status & RX_ERROR || bytes <= CRC_BYTES || bytes > sizeof frame) {
        return;
    }
    struct pbuf *packet = pbuf_alloc(PBUF_RAW, (uint16_t)(bytes - CRC_BYTES), PBUF_POOL);
    if (packet) {
        pbuf_take(packet, frame, packet->tot_len);
        ethernet_input(packet, &interface);
    }
}

static err_t start(struct netif *netif) {
    const uint64_t address =
        (uint64_t)mac_command(CSR_READ | MAC_ADDRH) << 32 | mac_command(CSR_READ | MAC_ADDRL);
    for (int at = 0; at < ETH_HWADDR_LEN; at++) {
        netif->hwaddr[at] = (uint8_t)(address >> 8 * at);
    }
    netif->hwaddr_len = ETH_HWADDR_LEN;
    netif->mtu = MTU_BYTES;
    netif->flags = NETIF_FLAG_BROADCAST | NETIF_FLAG_ETHARP | NETIF_FLAG_LINK_UP;
    netif->output = etharp_output;
    netif->linkoutput = transmit;

    MAC_CSR_DATA = MAC_RX_AND_TX_ON;
    mac_command(MAC_CR);
    TX_CFG = TX_ON;
    INT_EN = INT_RX_STATUS;
    IRQ_CFG = IRQ_ON_ACTIVE_HIGH;
    return ERR_OK;
}

void ethernet_open(void) {
    ip4_addr_t address, mask, gateway;
    IP4_ADDR(&address, 10, 0, 2, 15);
    IP4_ADDR(&mask, 255, 255, 255, 0);
    IP4_ADDR(&gateway, 10, 0, 2, 2);
    lwip_init();
    netif_add(&interface, &address, &mask, &gateway, NULL, start, ethernet_input);
    netif_set_default(&interface);
    netif_set_up(&interface);
}

void ethernet_poll(uint32_t most_ms) {
    INT_STS = INT_RX_STATUS;
    if (most_ms && !has_frame()) {
        board_sleep();
    }
    /* A few at a time, or a burst would use up the pbufs before the node has taken any. */
    for (int count = 0; count < PBUF_POOL_SIZE / 2 && has_frame(); count++) {
        receive();
    }
    sys_check_timeouts();
}
