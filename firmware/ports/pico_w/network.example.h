/* Copy this file, fill it in, and name the copy to CMake with -DPDSGD_NETWORK. */
#define WIFI_NAME "my-network"
#define WIFI_PASSWORD "my-password" /* WPA2 */

#define BROKER_HOST "broker.example" /* a name, or an IPv4 address */
#define BROKER_PORT 1883
#define BROKER_USERNAME "" /* in the kit's mosquitto.acl, the name of this node's folder */
#define BROKER_PASSWORD ""
