# Adds a node and pico_node.c to the benchmark's program, so that the SDK is compiled only once.
function(add_node)
  include("${PDSGD_NODE}/node.cmake")
  target_sources(pdsgd-benchmark PRIVATE "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/pico_node.c"
                 ${PDSGD_NODE_SOURCES})
  pdsgd_pico_storage(pdsgd-benchmark)
  target_link_options(pdsgd-benchmark PRIVATE LINKER:--wrap=main)
  pico_set_double_implementation(pdsgd-benchmark compiler) # the usual one is in the boot ROM
  target_compile_options(pdsgd PRIVATE -Wall -Wextra -Werror)
endfunction()

cmake_language(DEFER CALL add_node)
