# Include this before adding the library, and build the sources into the application.
set(PDSGD_NODE_SOURCES
    "${CMAKE_CURRENT_LIST_DIR}/settings.c"
    "${CMAKE_CURRENT_LIST_DIR}/secrets.c"
    "${CMAKE_CURRENT_LIST_DIR}/data.c")
set(PDSGD_LARGEST_PAYLOAD_BYTES 88)
set(PDSGD_STORAGE_ADDRESS 0xf8000)
set(PDSGD_STORAGE_BYTES 32768)
