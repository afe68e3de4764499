import io

import pandas as pd
import pytest

from mse.cli.method import NAMES
from tests.helpers import write_table
from tests.published.ices import CATCH, F_1CM, LENGTHS

LENGTH_VPA = (
    "method length-vpa t.csv --linf 70 --k 0.5 --natural-mortality 0.2 --terminal-exploitation 0.7"
)
BY_AGE = "age,numbers,catch,f,weight\n1,90,9,0.1,1\n2,50,14,0.4,2\n3+,20,8,0.6,3"
BY_YEAR_AND_AGE = "year,1,2,3\n2000,.5,.4,.1\n2001,.6,.3,.2\n2002,.7,.5,.1\n2003,.4,.4,.3"
LANDINGS = "year,landings,recruits\n1,41,10\n2,48,14\n3,44,9\n4,39,7\n5,45,12\n6,,8"
RECRUITS = "year,vpa,a,b\n1,31,12,3\n2,52,19,4\n3,18,8,2\n4,76,24,8\n5,40,17,3\n6,,9,3"
CALLS = {
    "catch-options --natural-mortality 0.2": BY_AGE,
    "catch-ratios --natural-mortality 0.2": BY_AGE,
    "compatible-f --natural-mortality 0.2 --other-mortality 0.5,0.3,0.2": BY_AGE,
    "jones-curves --natural-mortality 0.2 --terminal-f 0.6": BY_AGE,
    "catch-ratio-forecast": BY_YEAR_AND_AGE,
    "multiplicative-model": BY_YEAR_AND_AGE,
    "discard-rates": BY_YEAR_AND_AGE,
    "discard-anova": "year,gear,proportion\n1,a,.6\n1,b,.4\n2,a,.7\n2,b,.3",
    "shot": LANDINGS,
    "shot-kalman": LANDINGS,
    "calibrate-recruitment": RECRUITS,
    "recruitment-kalman": RECRUITS,
    "recruitment-factors": RECRUITS,
    "lengths-to-ages --ages 1,2 --linf 70 --k 0.5": "length,catch\n20,5\n30,9\n40,4",
}


def test_a_length_vpa_and_its_sensitivities_from_a_table(command, tmp_path):
    write_table(tmp_path / "t.csv", length=LENGTHS, catch=CATCH)
    assert pd.read_csv(io.StringIO(command(*LENGTH_VPA.split())[1]))["f"][
        :40
    ].tolist() == pytest.approx(F_1CM[:40], abs=0.01)
    varied = pd.read_csv(io.StringIO(command(*LENGTH_VPA.split(), "--sensitivity-to", "k")[1]))
    assert varied["f"][0] == pytest.approx(1.186, abs=0.01)


@pytest.mark.parametrize("call", CALLS)
def test_each_method_takes_a_table(command, tmp_path, call):
    (tmp_path / "t.csv").write_text(CALLS[call])
    status, out, errors = command("method", *call.split(), "t.csv")
    assert status == 0, errors
    assert len(pd.read_csv(io.StringIO(out.split("\n\n")[0])).dropna()) > 0


def test_options_alone_and_help(command):
    out = command(*["method", "proxy-yield", "--biomass", "100", "--cv", "0.3", "--catch", "20"])[1]
    assert "1,mean,100,18" in out
    assert all("required" in command("method", name, "--help")[1] for name in NAMES)


def test_assumptions_writes_its_table_and_figure(command, tmp_path):
    status, out, _ = command("assumptions", "sbw-campbell", "--m", "0.3", "--out", "a")
    assert status == 0
    assert "as given" in out
    assert len(pd.read_csv(tmp_path / "a" / "assumptions.csv")) == 2
    assert (tmp_path / "a" / "assumptions.png").exists()


def test_tables_with_their_own_years_are_joined_by_year(command, tmp_path):
    (tmp_path / "c.csv").write_text("Year,Catch (t)\n2020,1200001\n2019,1234567\n1990,5\n2018,1e6")
    (tmp_path / "i.csv").write_text("year,index,cv\n2017,5,1\n2018,8,1\n2019,10,1\n2020,20,1")
    (tmp_path / "l.csv").write_text(
        "year,fate,length,numbers\n2019,kept,40,3\n2019,lost,40,3\n2019,lost,20,2\n2020,kept,20,5"
    )
    status, out, errors = command("method", "chr", "l.csv", "c.csv", "i.csv", "--linf", "60")
    assert status == 0, errors
    ours = pd.read_csv(io.StringIO(out.split("\n\n")[0]), index_col="quantity")["value"]
    assert ours[["harvest_rate", "advice"]].tolist() == [123456.7, 1234567]
    assert "not used: cv" in errors
    assert "gives it too" in command("method", "rb", "i.csv", "i.csv")[2]
    (tmp_path / "i.csv").write_text("year,index\n2019,5\n2019,8")
    assert "i.csv: line 3, column 'year'" in command("method", "rb", "c.csv", "i.csv")[2]
