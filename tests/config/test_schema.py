import tomllib

import pytest
from jsonschema import Draft202012Validator

from tests.support.daemon import EXAMPLES, ROOT, kelvind, refusal
from tests.support.mqtt import strict_json

ARRAY = 'channels.uut = { device = "tmp117", address = [0x48, 0x49] }\n'


@pytest.fixture(scope="module")
def validator():
    schema = strict_json(kelvind("schema").stdout)
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


@pytest.mark.parametrize("file", [*EXAMPLES.glob("*.toml"), ROOT / "edge/cli/starter.toml"])
def test_the_examples_are_valid(validator, file):
    validator.validate(tomllib.loads(file.read_text()))


def test_a_member_can_be_changed(validator):
    validator.validate(tomllib.loads(ARRAY + 'channels.uut01 = { enabled = false, serial = "7" }'))


@pytest.mark.parametrize(
    "mistake",
    [
        "intervall = 2",
        'interval = "2"',
        "mqtt.brokr = 'a'",
        "channels.uut01.enabeld = false",
        "channels.uut01.address = [0x4A]",
        'channels.a = { device = "tmp118" }',
        'channels.a = { device = "tmp117", adress = 0x48 }',
        'channels.a = { device = "tmp117", r0 = 100 }',
        'channels.a = { device = "tmp117", port = [0, 8] }',
        'channels.a = { device = "tmp117", address = [] }',
        'channels.a = { device = "prt", adc.address = [0x40] }',
        'channels.a = { device = "prt", r0 = "100" }',
        'channels."a/b".device = "tmp117"',
    ],
)
def test_a_mistake_is_invalid(validator, mistake):
    assert not validator.is_valid(tomllib.loads(ARRAY + mistake))


def test_an_unknown_name_gets_a_hint():
    assert "did you mean 'config'" in refusal("schema", "confg")
