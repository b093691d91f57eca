# Takes the place of the SDK's target for the radio, whose driver no package registry has.
set(arch "${PICO_SDK_PATH}/src/rp2_common/pico_cyw43_arch/include")
add_library(pico_cyw43_arch_lwip_poll INTERFACE)
target_sources(pico_cyw43_arch_lwip_poll INTERFACE "${CMAKE_CURRENT_LIST_DIR}/driver.c")
target_include_directories(pico_cyw43_arch_lwip_poll INTERFACE "${CMAKE_CURRENT_LIST_DIR}" "${arch}")
target_compile_definitions(pico_cyw43_arch_lwip_poll INTERFACE PICO_CYW43_ARCH_POLL=1)
target_link_libraries(pico_cyw43_arch_lwip_poll INTERFACE pico_lwip_nosys)

# Most files of lwIP and Mbed TLS are empty with these options, and would only take time.
function(keep_only target pattern)
  get_target_property(sources ${target} INTERFACE_SOURCES)
  list(FILTER sources INCLUDE REGEX "${pattern}")
  set_target_properties(${target} PROPERTIES INTERFACE_SOURCES "${sources}")
endfunction()

function(trim)
  foreach(part lwip_core6 lwip_api lwip_sixlowpan lwip_ppp mbedtls_x509 mbedtls_tls)
    keep_only(pico_${part} "^$")
  endforeach()
  keep_only(pico_mbedtls_crypto
            "/(psa_crypto|psa_util|cipher|chacha|poly|entropy|hmac|md\\.|sha256|platform_|constant)[^/]*$")
  set_property(SOURCE main.c wifi.c PROPERTY COMPILE_OPTIONS -Wall -Wextra -Werror)
endfunction()

cmake_language(DEFER CALL trim)
