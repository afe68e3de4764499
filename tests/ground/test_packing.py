"""The user's code acts in a worker as it does at home, and is not harmed by coming back."""

import importlib
import pickle
import sys

import pytest

from mse.ground.workers.packing import pack, unpack

SOURCE = """
import sys
itself, LEVEL = sys.modules[__name__], 1
def level():
    return LEVEL
def set_and_read(value):
    itself.LEVEL = value
    return level()
class Stock:
    def level(self):
        return LEVEL
"""


@pytest.fixture
def module(tmp_path, monkeypatch):
    (tmp_path / "beside_script.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    yield importlib.import_module("beside_script")
    del sys.modules["beside_script"]


def test_a_module_and_its_functions_share_their_values_in_the_copy(module):
    module.LEVEL = 2
    level, set_and_read = pickle.loads(pack((module.level, module.set_and_read)))
    assert (level(), set_and_read(17), level(), module.level()) == (2, 17, 17, 2)


def test_a_class_that_comes_back_still_follows_its_module(module):
    stock = unpack(pack(module.Stock()))
    module.LEVEL = 3
    assert (stock.level(), module.Stock().level()) == (3, 3)
