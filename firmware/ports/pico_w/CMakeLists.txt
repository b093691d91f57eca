# One provisioned node as pdsgd-node.uf2, for a Pico W. See docs/guides/ports.md.
cmake_minimum_required(VERSION 3.17)

set(PDSGD_NODE "" CACHE PATH "A node's firmware folder, from pdsgd provision --firmware")
set(PDSGD_NETWORK "" CACHE FILEPATH "Your copy of network.example.h")
set(PICO_SDK_PATH "$ENV{PICO_SDK_PATH}" CACHE PATH "The Pico SDK's folder")
if(NOT EXISTS "${PDSGD_NODE}/node.cmake")
  message(FATAL_ERROR "Set -DPDSGD_NODE to a node's firmware folder, from pdsgd provision --firmware.")
endif()
if(NOT EXISTS "${PDSGD_NETWORK}")
  message(FATAL_ERROR "Copy ${CMAKE_CURRENT_LIST_DIR}/network.example.h, fill it in, "
                      "and set -DPDSGD_NETWORK to the copy.")
endif()
if(NOT EXISTS "${PICO_SDK_PATH}/pico_sdk_init.cmake")
  message(FATAL_ERROR "Set -DPICO_SDK_PATH to the Pico SDK's folder.")
endif()

set(PICO_BOARD pico_w)
set(PICO_NO_PICOTOOL 1)
set(PICO_MBEDTLS_CONFIG_FILE psa_config.h)
include("${PICO_SDK_PATH}/pico_sdk_init.cmake")
project(pdsgd_pico_w LANGUAGES C CXX ASM)
pico_sdk_init()
if(NOT TARGET pico_cyw43_arch_lwip_poll OR NOT TARGET pico_mbedtls)
  message(FATAL_ERROR "The SDK lacks the radio's driver, lwIP or Mbed TLS. "
                      "In ${PICO_SDK_PATH}, run: git submodule update --init")
endif()
include(../pico/pico.cmake)

# The objects and the image hold the node's secrets.
execute_process(COMMAND chmod go-rwx "${PROJECT_BINARY_DIR}")
configure_file("${PDSGD_NETWORK}" settings/network.h COPYONLY)

include("${PDSGD_NODE}/node.cmake")
add_subdirectory(../.. library)
add_subdirectory(../lwip port)
add_executable(pdsgd-node main.c wifi.c ${PDSGD_NODE_SOURCES})
target_include_directories(pdsgd-node PRIVATE . "${PROJECT_BINARY_DIR}/settings")
target_link_libraries(pdsgd-node PRIVATE pdsgd_lwip pdsgd pico_stdlib pico_mbedtls pico_lwip_mqtt
                      pico_cyw43_arch_lwip_poll)
# Mbed TLS 3.6.6 has this file, which the SDK 2.3.0 does not list.
file(GLOB unlisted "${PICO_MBEDTLS_PATH}/library/psa_crypto_random.c")
target_sources(pdsgd-node PRIVATE ${unlisted})
# With these it needs only the C++ library's headers.
target_compile_definitions(pdsgd-node PRIVATE PICO_CXX_DISABLE_ALLOCATION_OVERRIDES=1)
set_target_properties(pdsgd-node PROPERTIES LINKER_LANGUAGE C)
if(TARGET tinyusb_device) # a submodule, which some copies of the SDK lack
  pico_enable_stdio_usb(pdsgd-node 1)
endif()
pdsgd_pico_storage(pdsgd-node)
pdsgd_pico_uf2(pdsgd-node)
