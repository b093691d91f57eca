# The C node, as the library `pdsgd`. docs/guides/ports.md says how to add it to an SDK's build.
cmake_minimum_required(VERSION 3.16)

file(GLOB_RECURSE PDSGD_SOURCES ${CMAKE_CURRENT_LIST_DIR}/src/*.c)
file(GLOB_RECURSE PDSGD_ASSEMBLY ${CMAKE_CURRENT_LIST_DIR}/src/*.S)
if(NOT DEFINED PDSGD_MAX_KEY_BITS)
  set(PDSGD_MAX_KEY_BITS 2048)
endif()

if(ESP_PLATFORM)
  idf_component_register(SRCS ${PDSGD_SOURCES} INCLUDE_DIRS include)
  target_compile_definitions(${COMPONENT_LIB} PUBLIC PDSGD_MAX_KEY_BITS=${PDSGD_MAX_KEY_BITS})
  target_compile_options(${COMPONENT_LIB} PRIVATE -O2)
  return()
endif()

project(pdsgd LANGUAGES C ASM)

add_library(pdsgd STATIC ${PDSGD_SOURCES} ${PDSGD_ASSEMBLY})
target_include_directories(pdsgd PUBLIC include)
target_compile_definitions(pdsgd PUBLIC PDSGD_MAX_KEY_BITS=${PDSGD_MAX_KEY_BITS})
target_compile_features(pdsgd PUBLIC c_std_99)
# The prices are counted at this level, whatever the application's own. A file's options come last.
set_source_files_properties(${PDSGD_SOURCES} PROPERTIES COMPILE_OPTIONS -O2)

# Zephyr keeps the core's compiler flags in a target.
if(TARGET zephyr_interface)
  target_link_libraries(pdsgd PRIVATE zephyr_interface)
  add_dependencies(pdsgd zephyr_generated_headers)
endif()
