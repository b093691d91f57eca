# Include this before adding the library, and build the sources into the application.
set(PDSGD_MAX_KEY_BITS 256)
set(PDSGD_NODE_SOURCES
    "${CMAKE_CURRENT_LIST_DIR}/settings.c"
    "${CMAKE_CURRENT_LIST_DIR}/secrets.c"
    "${CMAKE_CURRENT_LIST_DIR}/data.c")
