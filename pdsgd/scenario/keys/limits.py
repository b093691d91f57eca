"""The documented limits on the size of a scenario."""

MAX_NODES = 50_000
MAX_EDGES = 200_000
MAX_DEGREE = 1_000
MAX_DIMENSION = 1_024
MAX_KEEPALIVE_S = 65_535  # MQTT gives it two bytes
MAX_MESSAGE_BYTES = 128_000  # AWS IoT's limit is the lowest among common brokers
