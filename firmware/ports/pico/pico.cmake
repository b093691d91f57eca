# For an application on the RP2040. Include this after pico_sdk_init().
include_guard(GLOBAL)

# Adds the port's storage, in the partition that a node's node.cmake names.
function(pdsgd_pico_storage target)
  if(NOT PDSGD_STORAGE_ADDRESS OR NOT PDSGD_STORAGE_BYTES)
    message(FATAL_ERROR "Include the node.cmake of a node that was provisioned for a Pico, or set "
                        "PDSGD_STORAGE_ADDRESS and PDSGD_STORAGE_BYTES.")
  endif()
  set(source "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/storage.c")
  set_property(SOURCE "${source}" PROPERTY COMPILE_DEFINITIONS
               PDSGD_STORAGE_ADDRESS=${PDSGD_STORAGE_ADDRESS}
               PDSGD_STORAGE_BYTES=${PDSGD_STORAGE_BYTES})
  set(guard "${CMAKE_CURRENT_BINARY_DIR}/${target}-storage.ld")
  file(GENERATE OUTPUT "${guard}" CONTENT
       "ASSERT(__flash_binary_end <= ${PDSGD_STORAGE_ADDRESS},
               \"The application runs into the node's storage. Shrink it, or move the partition.\")")
  target_sources(${target} PRIVATE "${source}")
  target_link_libraries(${target} PRIVATE pdsgd hardware_flash pico_flash "${guard}")
endfunction()

# Writes TARGET.uf2. The SDK's own way needs picotool, which it would download and build.
function(pdsgd_pico_uf2 target)
  if(NOT PICO_RP2040)
    message(FATAL_ERROR "pdsgd_pico_uf2 is for the RP2040. Use pico_add_extra_outputs instead.")
  endif()
  find_package(Python3 REQUIRED COMPONENTS Interpreter)
  add_custom_command(TARGET ${target} POST_BUILD VERBATIM
    COMMAND "${CMAKE_OBJCOPY}" -Obinary "$<TARGET_FILE:${target}>" ${target}.bin
    COMMAND Python3::Interpreter "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/uf2.py" ${target}.bin ${target}.uf2)
endfunction()
