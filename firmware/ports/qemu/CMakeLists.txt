# One provisioned node as an image for QEMU's Cortex-M4, on the lwIP port. See docs/guides/ports.md.
cmake_minimum_required(VERSION 3.18)
set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_C_COMPILER arm-none-eabi-gcc)
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
project(pdsgd_qemu LANGUAGES C ASM)

set(PDSGD_NODE "" CACHE PATH "A node's firmware folder, from pdsgd provision --firmware")
set(LWIP_DIR "" CACHE PATH "The sources of lwIP")
set(MBEDTLS_DIR "" CACHE PATH "The sources of Mbed TLS")
foreach(file "${PDSGD_NODE}/node.cmake" "${LWIP_DIR}/src/core" "${MBEDTLS_DIR}/library")
  if(NOT EXISTS "${file}")
    message(FATAL_ERROR "There is no ${file}. Set -DPDSGD_NODE to a node's firmware folder, "
                        "and -DLWIP_DIR and -DMBEDTLS_DIR to the sources of lwIP and Mbed TLS.")
  endif()
endforeach()

# The objects and the image hold the node's secrets.
execute_process(COMMAND chmod go-rwx "${PROJECT_BINARY_DIR}")

set(core -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16)
add_compile_options(${core} -ffunction-sections -fdata-sections)

# Nothing here depends on the node, so a build for another keeps these objects.
file(GLOB lwip ${LWIP_DIR}/src/core/*.c ${LWIP_DIR}/src/core/ipv4/*.c
     ${LWIP_DIR}/src/netif/ethernet.c ${LWIP_DIR}/src/apps/mqtt/mqtt.c)
set(psa "psa_crypto(_aead|_cipher|_client|_driver[a-z_]*|_slot_management)?")
file(GLOB mbedtls ${MBEDTLS_DIR}/library/*.c)
set(below "cipher|cipher_wrap|chacha20|chachapoly|poly1305|constant_time|platform_util")
list(FILTER mbedtls INCLUDE REGEX "/(${psa}|${below})\\.c$")
add_library(stacks STATIC ${lwip} ${mbedtls})
set_target_properties(stacks PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
set_property(SOURCE ${lwip} PROPERTY UNITY_GROUP lwip) # as one file, it compiles much sooner
target_include_directories(stacks PUBLIC .)
target_include_directories(stacks SYSTEM PUBLIC ${LWIP_DIR}/src/include ${MBEDTLS_DIR}/include)
target_compile_definitions(stacks PUBLIC MBEDTLS_CONFIG_FILE="psa_config.h")

include("${PDSGD_NODE}/node.cmake")
add_subdirectory(../.. library)
add_subdirectory(../lwip port)
add_executable(node.elf main.c board.c ethernet.c host.c ${PDSGD_NODE_SOURCES})
target_compile_options(node.elf PRIVATE -Wall -Wextra)
target_link_libraries(node.elf PRIVATE pdsgd_lwip pdsgd stacks)
target_link_options(node.elf PRIVATE ${core} --specs=rdimon.specs -Wl,--gc-sections
                    -T${CMAKE_CURRENT_LIST_DIR}/board.ld)
