/* What the port needs of lwipopts.h. With less, lwIP would stall or drop messages in silence. */
#ifndef PDSGD_LWIP_SIZES_H
#define PDSGD_LWIP_SIZES_H

#include "lwip/apps/mqtt_opts.h"
#include "lwip/init.h"

/* A node's node.cmake sets it. */
#ifndef PDSGD_LARGEST_PAYLOAD_BYTES
#define PDSGD_LARGEST_PAYLOAD_BYTES 1024
#endif

#define PDSGD_LWIP_HEADER_BYTES 128 /* MQTT's own, with the topic */
#define PDSGD_LWIP_PACKET_BYTES (PDSGD_LARGEST_PAYLOAD_BYTES + PDSGD_LWIP_HEADER_BYTES)

#if LWIP_VERSION_MAJOR * 100 + LWIP_VERSION_MINOR < 201
#error "pdsgd needs lwIP 2.1 or later."
#endif

#if !LWIP_TCP || !LWIP_CALLBACK_API
#error "In lwipopts.h, set LWIP_TCP and LWIP_CALLBACK_API to 1."
#endif

#if MQTT_OUTPUT_RINGBUF_SIZE < 2 * PDSGD_LWIP_PACKET_BYTES
#error "In lwipopts.h, raise MQTT_OUTPUT_RINGBUF_SIZE to 2 * (PDSGD_LARGEST_PAYLOAD_BYTES + 128)."
#elif MQTT_OUTPUT_RINGBUF_SIZE > 32768 /* the client's 16-bit index could wrap */
#error "In lwipopts.h, lower MQTT_OUTPUT_RINGBUF_SIZE to 32768."
#endif

#if MQTT_VAR_HEADER_BUFFER_LEN < PDSGD_LWIP_HEADER_BYTES
#error "In lwipopts.h, raise MQTT_VAR_HEADER_BUFFER_LEN to 128."
#endif

/* A node may write to all its neighbours at once. */
#if MQTT_REQ_MAX_IN_FLIGHT < 16
#error "In lwipopts.h, raise MQTT_REQ_MAX_IN_FLIGHT to 16."
#endif

/* The window opens again only after a whole packet, and then in steps of a segment. */
#if TCP_WND < PDSGD_LWIP_PACKET_BYTES + TCP_MSS
#error "In lwipopts.h, raise TCP_WND to PDSGD_LARGEST_PAYLOAD_BYTES + 128 + TCP_MSS."
#endif

/* The client copies all of its buffer to the heap, or none. */
#if !MEM_LIBC_MALLOC && !MEM_USE_POOLS && MEM_SIZE < 2 * MQTT_OUTPUT_RINGBUF_SIZE
#error "In lwipopts.h, raise MEM_SIZE to 2 * MQTT_OUTPUT_RINGBUF_SIZE."
#endif

#if !MEMP_MEM_MALLOC && MEMP_NUM_SYS_TIMEOUT <= LWIP_NUM_SYS_TIMEOUT_INTERNAL
#error "In lwipopts.h, raise MEMP_NUM_SYS_TIMEOUT to LWIP_NUM_SYS_TIMEOUT_INTERNAL + 1."
#endif

#endif
