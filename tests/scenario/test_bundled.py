import hashlib

import pytest

import mse
from mse.ground.plugins import bundled_scenarios
from scenarios import FOLDER


def test_there_is_one_copy_of_each_data_file():
    digests = [hashlib.sha256(file.read_bytes()).digest() for file in FOLDER.glob("*/*.csv")]
    assert len(set(digests)) == len(digests) > 0
    assert len(bundled_scenarios()) == len(list(FOLDER.glob("*/*.toml")))


@pytest.mark.parametrize("name", bundled_scenarios())
def test_a_copy_stands_alone(name, tmp_path):
    copy = mse.load(mse.init(name, tmp_path))
    assert copy.input_hash == mse.load(name).input_hash
    assert {file.name for file in tmp_path.iterdir()} == {f"{name}.toml", *copy.files.hashes}
