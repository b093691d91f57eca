# The port on lwIP and PSA Crypto, as the target `pdsgd_lwip`. Include the node's node.cmake first.
# Its sources are compiled in the target that links it, with that target's lwIP and Mbed TLS.
add_library(pdsgd_lwip INTERFACE)
foreach(source clock.c core.c loop.c packets.c session.c ../posix/status.c
               ../psa/cipher.c ../psa/random.c)
  target_sources(pdsgd_lwip INTERFACE ${CMAKE_CURRENT_LIST_DIR}/${source})
endforeach()
target_include_directories(pdsgd_lwip INTERFACE include)
if(DEFINED PDSGD_LARGEST_PAYLOAD_BYTES)
  target_compile_definitions(pdsgd_lwip INTERFACE
                             PDSGD_LARGEST_PAYLOAD_BYTES=${PDSGD_LARGEST_PAYLOAD_BYTES})
endif()
