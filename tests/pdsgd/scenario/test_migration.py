import tomllib

import pytest

from pdsgd.scenario import migration
from pdsgd.scenario.loading import load_scenario, to_toml
from pdsgd_core.errors import InputError


@pytest.fixture
def old_qos(monkeypatch):
    monkeypatch.setattr(migration, "FORMAT_1_DEFAULTS", {"mqtt.qos": 2})


@pytest.mark.parametrize(
    ("document", "overrides", "qos"),
    [
        ({"format": 1}, {}, 2),
        ({}, {"format": 1}, 2),
        ({}, {}, 0),
        ({"format": 1}, {"format": 3}, 0),
        ({"format": 1, "MQTT": {"QoS": 1}}, {}, 1),
        ({"format": 1}, {"mqtt.qos": 0}, 0),
    ],
)
def test_an_old_default_yields_to_any_value_given(old_qos, document, overrides, qos):
    scenario = load_scenario(document, overrides)
    assert scenario.mqtt.qos == qos
    assert migration.old_defaults_in(scenario) == ({"mqtt.qos": 2} if qos == 2 else {})


@pytest.mark.parametrize(
    ("version", "defaults"), [(1, migration.FORMAT_1_DEFAULTS), (2, migration.FORMAT_2_DEFAULTS)]
)
def test_a_migrated_scenario_is_written_in_todays_format_with_the_same_meaning(version, defaults):
    old = load_scenario({"format": version})
    assert migration.old_defaults_in(old) == defaults
    again = load_scenario(tomllib.loads(to_toml(old)))
    assert again.model_dump() == {**old.model_dump(), "format": 3}


def test_a_misshapen_table_is_still_refused():
    with pytest.raises(InputError, match="must be a table"):
        load_scenario({"format": 1, "timing": 3})
