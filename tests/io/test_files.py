"""Reading and writing files, as people save them and mistype them."""

import contextlib
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netsolve
from tests.plants import EXAMPLES, JUNK
from validation import random_epanet

TEXT = """\
name: Zürich
nodes:
  010: {type: reservoir, level: 20 m}
  NO: {type: junction, demand: 5 L/s}
  1e3: {type: junction}
  null: {type: junction}
pipes:
  1.50: {from: 010, to: NO, length: 100, diameter: 0.1}
  2: {from: NO, to: 1e3, length: 100, diameter: 0.1}
  3: {from: 1e3, to: null, length: 100, diameter: 0.1}
"""


def load(tmp_path, content, name="net.yaml"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return netsolve.load(tmp_path / name)


def problems(tmp_path, content):
    with pytest.raises(netsolve.InputError) as caught:
        load(tmp_path, content)
    return caught.value.problems


def test_ids_stay_as_typed_through_a_save(tmp_path):
    netsolve.save(load(tmp_path, TEXT), tmp_path / "copy.yaml")
    network = netsolve.load(tmp_path / "copy.yaml")
    assert list(network.nodes) == ["010", "NO", "1e3", "null"]
    assert (network.pipes["1.50"].from_, network.pipes["3"].to) == ("010", "null")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings_and_line_ends(tmp_path, encoding):
    assert load(tmp_path, TEXT.replace("\n", "\r\n").encode(encoding)) == load(tmp_path, TEXT)


def test_a_cyrillic_code_page_is_recognised_and_named(tmp_path):
    network = load(tmp_path, TEXT.replace("Zürich", "Шахта").encode("cp1251"))
    assert network.name == "Шахта"
    assert "windows-1251" in netsolve.solve(network).findings[0].message


def test_a_stray_byte_does_not_garble_the_rest(tmp_path):
    network = load(tmp_path, TEXT.encode() + b"description: caf\xe9\n")
    assert (network.name, network.description) == ("Zürich", "café")


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("name: ", "Format: 1.0\nNAME:\xa0"),
        ("{type: reservoir, level: 20 m}", "{Type: RESERVOIR, Level: 20M}"),
        ("5 L/s", "18 m³/h"),
        ("diameter: 0.1", "diameter: 100mm"),
        ("diameter: 0.1", "diameter: '0,1'"),
    ],
)
def test_ordinary_spellings(tmp_path, clean, typed):
    assert load(tmp_path, TEXT.replace(clean, typed)) == load(tmp_path, TEXT)


def test_a_huge_file_is_refused_unread(tmp_path):
    with open(tmp_path / "net.yaml", "wb") as file:
        file.truncate(1_000_000_001)
    with pytest.raises(netsolve.InputError, match="limit of 1000 MB"):
        netsolve.load(tmp_path / "net.yaml")
    (tmp_path / "net.yaml").unlink()


def test_json_with_tabs_and_escapes(tmp_path):
    network = load(tmp_path, TEXT.replace("Zürich", "pit \N{PICK} \N{DROPLET}"))
    assert load(tmp_path, json.dumps(network.to_dict(), indent="\t"), "net.json") == network


def test_all_faults_are_listed_at_once(tmp_path):
    text = (
        TEXT.replace("reservoir", "resevoir")
        .replace("demand", "demnd")
        .replace("to: NO, length: 100", "to: N0, length: -1")
    )
    found = problems(tmp_path, text + "  3: {}\n")
    assert [(each.line, each.element, each.field) for each in found] == [
        (3, "010", "type"),
        (4, "NO", "demnd"),
        (8, "1.50", "length"),
        (8, "1.50", "to"),
        (11, "3", None),
    ]
    assert all(each.file.endswith("net.yaml") and each.remedy for each in found)
    assert [each.remedy for each in found[:2]] == [
        'Did you mean "reservoir"?',
        'Did you mean "demand"?',
    ]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        (TEXT.replace("100,", "'1,200',"), "ambiguous"),
        (TEXT + "solids: {sand: {density: 2650, packing: 60}}", "%"),
        ("format: 2\n" + TEXT, "Upgrade"),
        ("nodes:\n\ta: {}", "not tabs"),
        ("nodes: {a: {type: junction}", "not valid YAML"),
        ("nodes: !!python/object/apply:os.getcwd []", "not allowed"),
        ("nodes: " + "[" * 50 + "]" * 50, "nested"),
        (TEXT + "---\nname: x", "second document"),
        (
            "a0: &a0 [x]\n"
            + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(12)),
            "aliases",
        ),
        (b"PK\x03\x04\x00\x00\x08\xff\xfe" * 9, "not a text file"),
        (TEXT + "controls: [{when: nodes.NO.hed, above: 1, set: {}}]", '"head"'),
    ],
    ids=lambda value: str(value)[:16],
)
def test_unusable_files_get_a_clear_refusal(tmp_path, content, words):
    assert words in str(problems(tmp_path, content)[0])


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    network = load(tmp_path, TEXT)

    def fill_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", fill_disk)
    with pytest.raises(netsolve.InputError, match="No space"):
        netsolve.save(network, tmp_path / "net.yaml")
    assert [each.read_bytes().decode() for each in tmp_path.iterdir()] == [TEXT]


@pytest.mark.parametrize("name", ["net.yaml", "net.inp"])
@settings(max_examples=100)
@given(choices=st.data())
def test_a_mistyped_file_gives_a_result_or_an_input_error(tmp_path_factory, name, choices):
    if name.endswith(".inp"):
        text = random_epanet.generate(choices.draw(st.sampled_from([3, 14, 27])))
    else:
        text = choices.draw(st.sampled_from(EXAMPLES)).read_text()
    words = text.replace("\n", " \n").replace(",", " ,").replace("}", " }").split(" ")
    place = choices.draw(st.sampled_from([i for i, word in enumerate(words) if word.strip()]))
    words[place] = choices.draw(st.sampled_from(JUNK))
    with contextlib.suppress(netsolve.InputError):
        solution = netsolve.solve(load(tmp_path_factory.getbasetemp(), " ".join(words), name))
        assert json.dumps(solution.to_dict(), allow_nan=False)
        assert solution.converged or solution.findings[0].severity == "error"
