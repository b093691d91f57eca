"""The section on the model that was fitted to the user's data."""

from pdsgd.methods import method_in
from pdsgd.plan.objectives import Coefficients
from pdsgd.records.connected import AnyRunSummary
from pdsgd.records.model import Model
from pdsgd.report.figures.chart import short
from pdsgd.report.page import Section, Table
from pdsgd.text import counted, excess
from pdsgd.wording.accuracy import (
    accuracy_details,
    compared_losses,
    compared_models,
    loss_facts,
    loss_name,
)

_MOST_TERMS = 40
_MOST_NODES, _MOST_TERMS_BY_NODE = 12, 6


def model_section(summary: AnyRunSummary, model: Model) -> Section:
    data, models = summary["data"], compared_models(summary, model)
    names = ["(intercept)", *(short(name, 60) for name in model["coefficients"])]
    rows = [list(row) for row in zip(names, *(_terms(m.terms) for m in models), strict=True)]
    method = method_in(summary["algorithm"])
    hidden = len(rows) - _MOST_TERMS
    rows[_MOST_TERMS:] = [[loss_name(summary), *(f"{each.loss:.5g}" for each in models)]]
    columns = ["Term", *(each.title for each in models)]
    tables = [Table(columns, rows, range(1, 1 + len(models)), len(rows) - 1)]
    notes = [f"summary.json has the other {hidden:,} terms."] * (hidden > 0)
    if "over_time" in summary:  # its baselines are scored there
        tables += _own_models(summary, names)
        notes.append("The shared model has forgotten old rows, which the central one has not.")
        notes.append("nodes.csv has every node's models in full.")
    elif summary.get("accuracy"):  # result folders of earlier releases have only the mean model
        tables = [_baselines(summary, model), *tables]
        tables += [_by_node(summary, model, names)] if method.is_iterative else []
        tables += _own_models(summary, names)
        facts = *loss_facts(summary, model), *accuracy_details(summary)
        notes += [f"{label}: {text}." for label, text in facts]
        notes.append("nodes.csv has every node's models in full.")
    held = "Each node holds a copy of the shared model"
    held += ", and none holds their mean" * method.is_iterative
    if not method.uses_radio:
        held = "Each node holds only its own model"
    return Section(
        "The fitted model",
        f"A {summary['problem']['kind']} model of {short(model['target'], 60)}, in the data's own"
        f" units. Of {counted(data['rows_read'], 'row')} read, {data['rows_dropped']:,} were"
        f" dropped. {held}. Losses are on all nodes' training rows, unless it says otherwise.",
        tables=tables,
        notes=notes,
    )


def _terms(model: Coefficients) -> list[str]:
    return [f"{value:.4g}" for value in (model["intercept"], *model["coefficients"].values())]


def _baselines(summary: AnyRunSummary, model: Model) -> Table:
    losses = compared_losses(summary, model)
    rows = [[who.capitalize(), f"{loss:.5g}"] for who, loss in losses.items()]
    where = " on the held-out rows" * ("holdout" in model)
    return Table(["Model or baseline", loss_name(summary) + where], rows, range(1, 2))


def _by_node(summary: AnyRunSummary, model: Model, names: list[str]) -> Table:
    central = model["central"]["loss"]
    scored = [(loss, node) for node in summary["nodes"] if (loss := node["loss"]) is not None]
    rows = [
        [
            short(node["id"]),
            excess(loss / central - 1) if central else "n/a",
            *_terms(node["model"])[:_MOST_TERMS_BY_NODE],
        ]
        for loss, node in sorted(scored, key=lambda pair: -pair[0])[:_MOST_NODES]
    ]
    columns = ["Node, worst first", "Over central", *map(short, names[:_MOST_TERMS_BY_NODE])]
    return Table(columns, rows, range(1, len(columns)))


def _own_models(summary: AnyRunSummary, names: list[str]) -> list[Table]:
    rows = [
        [short(node["id"]), f"{own['strength_rows']:,g}", *_terms(own)[:_MOST_TERMS_BY_NODE]]
        for node in summary["nodes"][:_MOST_NODES]
        if (own := node.get("own_model"))
    ]
    columns = [
        "Own model of",
        "Shared model's weight, in rows",
        *map(short, names[:_MOST_TERMS_BY_NODE]),
    ]
    return [Table(columns, rows, range(1, len(columns)))] if rows else []
