"""Warnings as clauses that follow "it works, but it", for a run's verdict and for a comparison."""

RESERVATIONS = {  # by warning code, the most serious first
    "no-better-than-constant": "predicts no better than a constant",
    "last-value-wins": "forecasts no better than the last reading",
    "not-converged": "ends further from the answer than it began",
    "unfinished": "has not finished learning",
    "newton-unfinished": "has not finished learning",
    "biased": "learns a biased model",
    "deaf": "would stop delivering to a node in a longer run",
    "survivors": "ends with nodes gone or cut off",
    "left-out": "leaves some nodes' readings out",
    "no-model": "leaves some nodes without the model",
    "sums-failed": "fails in some sums",
    "few-exchanges": "loses many exchanges",
    "idle-edges": "has neighbours that never hear each other",
    "fair-use": "breaks the public network's fair use",
    "flash-wear": "would wear out its flash if it never stopped",
    "weak-key": "has keys too weak for real data",
    "small-group": "may open a sum of too few nodes to hide one",
    "tls-memory": "may lack the memory for TLS",
    "all-rows-at-once": "must store all the rows, and start afresh for each model",
    "readings-unpriced": "leaves out the cost of waking for each reading",
    "work-skipped": "skips work, which overstates the battery life",
    "out-of-range": "ignores that some nodes are out of range",
    "better-alone": "predicts worse than each node alone",
    "own-intercept": "would predict better with an intercept for each node",
}
LESSER_RESERVATIONS = {
    "no-adapter": "needs an adapter that pdsgd does not supply",
    "old-format": "uses an older format's optimistic defaults",
}
