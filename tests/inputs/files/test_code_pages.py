"""CSV files as Excel saves them on Windows."""

import json

import pytest

from tests.study import command
from twophase_core import InputError

PLACES = {
    "cp1252": ["Zürich", "São João", "Müller’s Straße", "Besançon", "Ærøskøbing", "Málaga 1º"],
    "cp1250": ["Łódź", "Świętokrzyska żwirownia"],
    "cp1251": ["Москва", "Нижний Новгород"],
    "cp1253": ["Θεσσαλονίκη", "Αθήνα"],
    "cp932": ["東京の倉庫", "大阪センター"],
    "cp949": ["서울 물류센터", "부산 창고"],
}


def network(study, names, sites, routes):
    study.write("sites.csv", ("site,supply,demand\nD,9,0\n" + "".join(f"{n},0,1\n" for n in names)).encode(sites))
    study.write("routes.csv", ("origin,destination,cost\n" + "".join(f"D,{n},1\n" for n in names)).encode(routes))
    return study


@pytest.mark.parametrize("page", PLACES)
def test_files_in_one_code_page(study, page):
    finished = network(study, PLACES[page], page, page).command("solve", "--json")
    assert [row["destination"] for row in json.loads(finished.out)["shipments"]] == PLACES[page]
    assert f"sites.csv is not UTF-8, and is read as {page}, which gives '{PLACES[page][0]}'" in finished.err


@pytest.mark.parametrize(
    ("name", "page"), [("Plzeň", "cp1250"), ("Muğla", "cp1254"), ("Šiaulių", "cp1257"), ("北京", "cp936")]
)
def test_the_names_in_other_sources_settle_the_guess(study, name, page):
    network(study, [name], "utf-8", "utf-8").write(
        "closures.csv", f"route_id,starts_at\nD-{name},2026-03-01".encode(page)
    )
    assert study.closed() == [f"D-{name}"]


def test_a_guess_that_decides_which_names_match_is_not_made(study):
    network(study, ["Plzeň", "Plzeò"], "utf-8", "utf-8")
    study.write("closures.csv", "route_id,starts_at\nD-Plzeň,2026-03-01".encode("cp1250"))
    with pytest.raises(InputError, match=r"decides which names match.*`encoding`"):
        study.read()
    assert study.set(inputs={"closures": {"file": "closures.csv", "encoding": "cp1250"}}).closed() == ["D-Plzeň"]
    assert study.command("solve").err == ""


@pytest.mark.parametrize(("column", "warnings"), [("reason", 1), ("remark", 0)])
def test_a_single_accent(study, column, warnings):
    study.write("closures.csv", f"route_id,starts_at,{column}\nS1-P1,2026-03-01,Inondé\n".encode("cp1252"))
    finished = study.command("solve")
    assert finished.out.startswith("Cost 9520") and finished.err.count("cp1252, which gives 'Inondé'") == warnings


def test_a_matrix(study):
    path = study.write("m.csv", ";Genève;Supply\nBâle;2;3\nDemand;3;\n".encode("cp1252")).folder / "m.csv"
    finished = command("solve", path)
    assert "Bâle > Genève" in finished.out and "cp1252" in finished.err
