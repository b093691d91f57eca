#ifndef LWIPOPTS_H
#define LWIPOPTS_H

#define NO_SYS 1
#define SYS_LIGHTWEIGHT_PROT 0
#define LWIP_NETCONN 0
#define LWIP_SOCKET 0
#define LWIP_STATS 0
#define MEM_ALIGNMENT 4
#define TCP_MSS 1460

/* What ports/lwip asks for, with messages of up to 3968 bytes. */
#define MQTT_OUTPUT_RINGBUF_SIZE 8192
#define MQTT_REQ_MAX_IN_FLIGHT 16
#define MEM_SIZE (2 * MQTT_OUTPUT_RINGBUF_SIZE)
#define MEMP_NUM_SYS_TIMEOUT (LWIP_NUM_SYS_TIMEOUT_INTERNAL + 1)

#endif
