"""`pdsgd predict`: `finding` a model, and applying it to `rows`."""
