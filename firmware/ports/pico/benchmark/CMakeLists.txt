# The benchmark as pdsgd-benchmark.uf2, for a Pico or a Pico W.
#   pdsgd hardware pico-w --benchmark > benchmark_setup.c
#   cmake -S firmware/ports/pico/benchmark -B build -DPDSGD_SETUP=benchmark_setup.c
cmake_minimum_required(VERSION 3.17)

set(PDSGD_SETUP "" CACHE FILEPATH "What pdsgd hardware BOARD --benchmark printed")
set(PICO_SDK_PATH "$ENV{PICO_SDK_PATH}" CACHE PATH "The Pico SDK's folder")
if(NOT EXISTS "${PDSGD_SETUP}")
  message(FATAL_ERROR "Set -DPDSGD_SETUP to a file from pdsgd hardware BOARD --benchmark.")
endif()
if(NOT EXISTS "${PICO_SDK_PATH}/pico_sdk_init.cmake")
  message(FATAL_ERROR "Set -DPICO_SDK_PATH to the Pico SDK's folder.")
endif()

set(PICO_NO_PICOTOOL 1)
include("${PICO_SDK_PATH}/pico_sdk_init.cmake")
project(pdsgd_pico_benchmark LANGUAGES C CXX ASM)
pico_sdk_init()
include(../pico.cmake)

file(STRINGS "${PDSGD_SETUP}" key_line REGEX "\"key_bits = ")
string(REGEX MATCH "[0-9]+" PDSGD_MAX_KEY_BITS "${key_line}")
add_subdirectory(../../.. library)

add_executable(pdsgd-benchmark main.c "${PDSGD_SETUP}")
target_link_libraries(pdsgd-benchmark PRIVATE pdsgd pico_stdlib)
# So that it needs only the C++ library's headers. On Debian the rest takes 1.5 GB.
target_compile_definitions(pdsgd-benchmark PRIVATE PICO_CXX_DISABLE_ALLOCATION_OVERRIDES=1)
set_target_properties(pdsgd-benchmark PROPERTIES LINKER_LANGUAGE C)
if(TARGET tinyusb_device) # a submodule, which some copies of the SDK lack
  pico_enable_stdio_usb(pdsgd-benchmark 1)
endif()
pdsgd_pico_uf2(pdsgd-benchmark)
