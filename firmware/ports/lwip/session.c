#include "session.h"

#include <string.h>

#include "core.h"
#include "lwip/apps/mqtt.h"
#include "lwip/apps/mqtt_priv.h"
#include "lwip/dns.h"
#include "packets.h"
#include "sizes.h"

#define FIRST_BACKOFF_MS 250
#define LONGEST_BACKOFF_MS 16000
/* The client pings up to two of its ticks late, which must be within half of the keep-alive. */
#define LEAST_KEEPALIVE_S (6 * MQTT_CYCLIC_TIMER_INTERVAL)
#define MOST_FRAMING_BYTES 9 /* of a PUBLISH: type, length, the topic's length and packet id */
#define RETAIN_FLAG 0x01

typedef enum { STOPPED, BACKING_OFF, RESOLVING, CONNECTING, SUBSCRIBING, ONLINE } session_stage;

static const pdsgd_mqtt *mqtt;
static const pdsgd_lwip_settings *broker;
static mqtt_client_t client;

static struct {
    session_stage stage;
    size_t asked, subscribed;
    uint8_t qos;
    uint32_t backoff_ms;
    uint64_t retry_at_us;
    bool failed; /* and the next turn must back off */
    const char *outage, *fault;
    const uint8_t *payload;
    size_t payload_bytes;
} session;

const char *pdsgd_lwip_session_open(const pdsgd_mqtt *wanted, const pdsgd_lwip_settings *settings) {
    mqtt = wanted;
    broker = settings;
    if (!broker->host || !*broker->host) {
        return "No broker is named. Set `host` in the settings.";
    }
    if (mqtt->largest_payload_bytes > PDSGD_LARGEST_PAYLOAD_BYTES) {
        return "This node's messages would not fit. Build with PDSGD_LARGEST_PAYLOAD_BYTES set to "
               "largest_payload_bytes of its settings.c.";
    }
    for (size_t at = 0; at < mqtt->subscription_count; at++) {
        if (strlen(mqtt->subscriptions[at].name) + MOST_FRAMING_BYTES > PDSGD_LWIP_HEADER_BYTES) {
            return "A topic is too long for lwIP. Provision with a shorter mqtt.prefix.";
        }
    }
    memset(&session, 0, sizeof session);
    session.stage = BACKING_OFF;
    return NULL;
}

/* These two leave the rest to the next turn, as the client may be in the middle of a callback. */
static void fail(const char *outage) {
    session.outage = outage;
    session.failed = true;
    pdsgd_lwip_wake();
}

static void give_up(const char *fault) {
    session.fault = fault;
    pdsgd_lwip_wake();
}

static void on_connection(mqtt_client_t *unused, void *argument, mqtt_connection_status_t status) {
    (void)unused, (void)argument;
    if (status == MQTT_CONNECT_ACCEPTED) {
        altcp_nagle_disable(client.conn);
        pdsgd_lwip_packets_open(client.conn);
        session.stage = SUBSCRIBING;
        session.asked = session.subscribed = 0;
        session.qos = (uint8_t)mqtt->qos;
        pdsgd_lwip_wake();
        return;
    }
    pdsgd_lwip_packets_close();
    switch (status) {
    case MQTT_CONNECT_REFUSED_USERNAME_PASS:
    case MQTT_CONNECT_REFUSED_NOT_AUTHORIZED_:
        give_up("The broker refused the login. Check the username and password.");
        break;
    case MQTT_CONNECT_REFUSED_PROTOCOL_VERSION:
    case MQTT_CONNECT_REFUSED_IDENTIFIER:
        give_up("The broker refused this client. Check that it takes MQTT 3.1.1 and the id.");
        break;
    default:
        fail("No connection to the broker. Trying again.");
    }
}

static void on_subscription(void *argument, err_t error) {
    (void)argument;
    if (error == ERR_OK) { /* the client does not pass on the granted QoS, a SUBACK's last byte */
        const pdsgd_lwip_packet packet = pdsgd_lwip_current_packet();
        session.qos = LWIP_MIN(session.qos, packet.bytes[packet.size - 1]);
        session.subscribed++;
    } else if (error == ERR_TIMEOUT) {
        fail("The broker did not answer a subscription. Trying again.");
    } else {
        give_up("The broker refused a subscription. Check its ACL.");
    }
}

static void on_message(void *argument, const char *topic, u32_t bytes) {
    (void)argument, (void)topic;
    const pdsgd_lwip_packet packet = pdsgd_lwip_current_packet();
    if (!(packet.bytes[0] & RETAIN_FLAG)) {
        session.payload = packet.bytes + packet.size - bytes;
        session.payload_bytes = bytes;
    }
}

/* The payload is whole in the packet already. */
static void on_fragment(void *argument, const u8_t *fragment, u16_t bytes, u8_t flags) {
    (void)argument, (void)fragment, (void)bytes, (void)flags;
}

static const char *unless_empty(const char *text) {
    return text && *text ? text : NULL;
}

static void connect_to(const ip_addr_t *address) {
    const char *username = unless_empty(broker->username);
    const struct mqtt_connect_client_info_t login = {
        .client_id = mqtt->client_id,
        .client_user = username,
        .client_pass = username ? unless_empty(broker->password) : NULL,
        .keep_alive = (uint16_t)LWIP_MAX(mqtt->keepalive_s, LEAST_KEEPALIVE_S),
    };
    const uint16_t port = broker->port ? broker->port : MQTT_PORT;
    session.stage = CONNECTING;
    if (mqtt_client_connect(&client, address, port, on_connection, NULL, &login) != ERR_OK) {
        fail("The network is not up, or lwIP is out of memory. Trying again.");
    }
    mqtt_set_inpub_callback(&client, on_message, on_fragment, NULL); /* connecting wipes them */
}

#if LWIP_DNS
static void on_address(const char *name, const ip_addr_t *address, void *argument) {
    (void)name, (void)argument;
    if (session.stage != RESOLVING) {
        return;
    }
    if (address) {
        connect_to(address);
    } else {
        fail("The broker's name was not found. Trying again.");
    }
}
#endif

static void attempt(void) {
    ip_addr_t address;
    session.stage = RESOLVING;
#if LWIP_DNS
    const err_t error = dns_gethostbyname(broker->host, &address, on_address, NULL);
    if (error != ERR_INPROGRESS) {
        on_address(broker->host, error == ERR_OK ? &address : NULL, NULL);
    }
#else
    if (ipaddr_aton(broker->host, &address)) {
        connect_to(&address);
    } else {
        give_up("The broker's host is no address. For a name, set LWIP_DNS in lwipopts.h.");
    }
#endif
}

/* One at a time, so that the client has room for any number. */
static void subscribe(void) {
    if (session.subscribed == mqtt->subscription_count) {
        session.stage = ONLINE;
        session.backoff_ms = 0;
        session.outage = NULL;
    } else if (session.asked == session.subscribed) {
        const char *topic = mqtt->subscriptions[session.asked++].name;
        if (mqtt_subscribe(&client, topic, (uint8_t)mqtt->qos, on_subscription, NULL) != ERR_OK) {
            fail("A subscription could not be sent. Trying again.");
        }
    }
}

static void disconnect(session_stage next) {
    mqtt_disconnect(&client);
    pdsgd_lwip_packets_close();
    session.stage = next;
}

/* Up to 25% of jitter, or all nodes would reconnect to a restarted broker at once. */
static void back_off(uint64_t now_us) {
    disconnect(BACKING_OFF);
    session.failed = false;
    session.backoff_ms = LWIP_MAX(FIRST_BACKOFF_MS, 2 * session.backoff_ms);
    session.backoff_ms = LWIP_MIN(LONGEST_BACKOFF_MS, session.backoff_ms);
    session.retry_at_us = now_us + 1000u * session.backoff_ms;
#ifdef LWIP_RAND
    session.retry_at_us += 1000u * ((uint32_t)LWIP_RAND() % (session.backoff_ms / 4));
#endif
}

static size_t queued_bytes(void) {
    const size_t size = MQTT_OUTPUT_RINGBUF_SIZE;
    return (size + client.output.put - client.output.get) % size;
}

static bool is_all_sent(void) {
    return !client.conn ||
           (!queued_bytes() && !altcp_sndqueuelen(client.conn) && !client.pend_req_queue);
}

void pdsgd_lwip_session_turn(void *argument) {
    pdsgd_lwip_turn *turn = argument;
    session.payload = NULL;
    const bool passed_on = pdsgd_lwip_packets_pass_on();
    if (session.fault) {
        disconnect(STOPPED);
    } else if (session.failed) {
        back_off(turn->now_us);
    } else if (session.stage == BACKING_OFF && turn->now_us >= session.retry_at_us) {
        attempt();
    } else if (session.stage == SUBSCRIBING) {
        subscribe();
    }
    const uint64_t timer_us = session.stage == BACKING_OFF ? session.retry_at_us : PDSGD_NEVER;
    *turn = (pdsgd_lwip_turn){
        .now_us = turn->now_us,
        .online = session.stage == ONLINE,
        .all_sent = is_all_sent(),
        .outage = session.outage,
        .fault = session.fault,
        .payload = session.payload,
        .payload_bytes = session.payload_bytes,
        .next_us = passed_on ? 0 : timer_us,
    };
}

void pdsgd_lwip_session_publish(void *argument) {
    pdsgd_lwip_message *message = argument;
    if (session.stage != ONLINE || !mqtt_client_is_connected(&client)) {
        return;
    }
    /* The client would fill its ring buffer completely, and then treat it as empty. */
    const size_t bytes = MOST_FRAMING_BYTES + strlen(message->topic) + message->bytes;
    message->dropped = queued_bytes() + bytes >= MQTT_OUTPUT_RINGBUF_SIZE ||
                       mqtt_publish(&client, message->topic, message->payload,
                                    (uint16_t)message->bytes, session.qos, 0, NULL, NULL) != ERR_OK;
}

void pdsgd_lwip_session_close(void *unused) {
    (void)unused;
    disconnect(STOPPED);
}
