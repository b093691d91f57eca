/* For the host. The tests set NO_SYS and the other choices on the command line. */
#define LWIP_NETCONN 0
#define LWIP_SOCKET 0
#define LWIP_STATS 0
#define LWIP_ARP 0
#define LWIP_ICMP 0
#define IP_REASSEMBLY 0
#define IP_FRAG 0
#define LWIP_UDP LWIP_DNS
#define LWIP_NETIF_LOOPBACK 1
#define SYS_LIGHTWEIGHT_PROT !NO_SYS
#define MEM_ALIGNMENT 8
#define MEM_LIBC_MALLOC 1 /* so that the sanitizer sees every buffer */
#define MEMP_MEM_MALLOC 1
#define TCP_SND_BUF 8192
#define MQTT_OUTPUT_RINGBUF_SIZE 2304
#define MQTT_REQ_MAX_IN_FLIGHT 16

void sys_check_core_locking(void);
#define LWIP_ASSERT_CORE_LOCKED() sys_check_core_locking()
#if !NO_SYS
void sys_mark_tcpip_thread(void);
#define LWIP_MARK_TCPIP_THREAD() sys_mark_tcpip_thread()
#if LWIP_TCPIP_CORE_LOCKING
void sys_lock_tcpip_core(void);
void sys_unlock_tcpip_core(void);
#define LOCK_TCPIP_CORE() sys_lock_tcpip_core()
#define UNLOCK_TCPIP_CORE() sys_unlock_tcpip_core()
#endif
#endif
