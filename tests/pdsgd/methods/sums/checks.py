def terms(model):
    return [model["intercept"], *model["coefficients"].values()]


def warned(summary):
    return {warning["code"]: warning["message"] for warning in summary["warnings"]}


def crash(*nodes, **when):
    return {"kind": "crash", "nodes": [str(node) for node in nodes], "at_round": 1} | when
