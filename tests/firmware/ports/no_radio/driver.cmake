# Takes the place of the SDK's target for the radio, whose driver no package registry has.
set(arch "${PICO_SDK_PATH}/src/rp2_common/pico_cyw43_arch/include")
add_library(pico_cyw43_arch_lwip_poll INTERFACE)
target_sources(pico_cyw43_arch_lwip_poll INTERFACE "${CMAKE_CURRENT_LIST_DIR}/driver.c")
target_include_directories(pico_cyw43_arch_lwip_poll INTERFACE "${CMAKE_CURRENT_LIST_DIR}" "${arch}")
target_compile_definitions(pico_cyw43_arch_lwip_poll INTERFACE PICO_CYW43_ARCH_POLL=1)
target_link_libraries(pico_cyw43_arch_lwip_poll INTERFACE pico_lwip_nosys)
set_property(SOURCE main.c wifi.c PROPERTY COMPILE_OPTIONS -Wall -Wextra -Werror)
# The usual routines are in the boot ROM, which rp2040js lacks.
cmake_language(DEFER CALL pico_set_double_implementation pdsgd-node compiler)
cmake_language(DEFER CALL pico_set_float_implementation pdsgd-node compiler)

# The rest only shortens the build. With the example's options, most of the stacks' files are empty.
function(keep_only target pattern)
  get_target_property(sources ${target} INTERFACE_SOURCES)
  list(FILTER sources INCLUDE REGEX "${pattern}")
  set_target_properties(${target} PROPERTIES INTERFACE_SOURCES "${sources}")
endfunction()

function(shorten_the_build)
  foreach(part lwip_sixlowpan lwip_ppp mbedtls_x509 mbedtls_tls)
    keep_only(pico_${part} "^$")
  endforeach()
  set(psa "psa_util|psa_crypto(_aead|_cipher|_client|_driver.*|_hash|_slot.*)?")
  set(below "cipher.*|chacha.*|poly1305|entropy|hmac_drbg|md|sha256|platform_util|constant_time")
  keep_only(pico_mbedtls_crypto "/(${psa}|${below})\\.c$")

  set_target_properties(pdsgd-node PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  file(GLOB_RECURSE lwip "${PICO_LWIP_PATH}/src/*.c")
  file(GLOB sdk "${PICO_SDK_PATH}/src/*/hardware_*/*.c" "${PICO_SDK_PATH}/src/common/*/*.c")
  list(FILTER sdk EXCLUDE REGEX "/hardware_sync/") # a private name in it clashes
  set_property(SOURCE ${lwip} PROPERTY UNITY_GROUP lwip)
  set_property(SOURCE ${sdk} PROPERTY UNITY_GROUP sdk)
endfunction()

cmake_language(DEFER CALL shorten_the_build)
