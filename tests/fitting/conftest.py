import pytest
from fitting.records import flights, saved

from stressplan.scenarios.fitting import fit


@pytest.fixture(scope="session")
def month(tmp_path_factory):
    """Thirty days, of which the eleventh is four times as bad as the others."""
    factors = [4 if day == 10 else 1 for day in range(30)]
    return saved(flights(factors), tmp_path_factory.mktemp("records") / "month.csv")


@pytest.fixture(scope="session")
def model(month):
    return fit(month, time_zone="UTC")


@pytest.fixture
def model_file(model, tmp_path):
    model.save(tmp_path / "delays.json")
    return tmp_path / "delays.json"
