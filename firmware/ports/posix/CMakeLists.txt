# One provisioned node as the program pdsgd-node, on libmosquitto and Mbed TLS.
#   cmake -S firmware/ports/posix -B build -DPDSGD_NODE=kit/node-0/firmware
cmake_minimum_required(VERSION 3.16)
project(pdsgd_posix LANGUAGES C)

set(PDSGD_NODE "" CACHE PATH "A node's firmware folder, from pdsgd provision --firmware")
if(NOT EXISTS "${PDSGD_NODE}/node.cmake")
  message(FATAL_ERROR "Set -DPDSGD_NODE to a node's firmware folder, from pdsgd provision --firmware.")
endif()
find_library(MOSQUITTO mosquitto)
find_library(MBEDCRYPTO mbedcrypto)
if(NOT MOSQUITTO OR NOT MBEDCRYPTO)
  message(FATAL_ERROR "Install libmosquitto-dev and libmbedtls-dev, or your system's like.")
endif()

# The objects and the program hold the node's secrets.
execute_process(COMMAND chmod go-rwx "${PROJECT_BINARY_DIR}")

include("${PDSGD_NODE}/node.cmake")
add_subdirectory(../.. library)
add_executable(pdsgd-node main.c options.c broker.c readings.c storage.c status.c
               ../psa/cipher.c ../psa/random.c ${PDSGD_NODE_SOURCES})
target_compile_definitions(pdsgd-node PRIVATE _POSIX_C_SOURCE=200809L)
target_link_libraries(pdsgd-node PRIVATE pdsgd ${MOSQUITTO} ${MBEDCRYPTO})
