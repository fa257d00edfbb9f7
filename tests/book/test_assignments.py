"""Each student gets an assignment of their own, and the answers belong to it."""

import csv
import hashlib
import io
import re
import subprocess
import sys
import unicodedata
from unittest.mock import patch

import nbformat
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

import swlasso
from tools import ROOT
from tools.assignments import AssignmentError, answers, questions
from tools.assignments.__main__ import GUESSABLE, main
from tools.assignments.draw import draw
from tools.assignments.roster import folder_name, read_roster
from tools.assignments.troubles import TROUBLES

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NAMES = ["../../up", "=1+1", 'Zoë "Z" O\'Neil, Jr.', "李 明"]
AWKWARD = [
    *("..", ".", "/", "C:\\x", "a/b", "a b", "A B", "Á B", "CON", "nul.txt", "dot.", "-rf", "*?|"),
    *("<b>x</b>", "`x`", "``", "$x$", "[x](y)", "007", "7", "🙂", "／", "x" * 999, "𠀀" * 999),
]


def roster(folder, content, name="roster.txt"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return str(path)


def files(folder):
    found = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in found}


def table(output):
    text = (output / "lecturer" / "answers.csv").read_text("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture(scope="module", autouse=True)
def few_placebos():
    """The sheets must repeat the placebo's numbers, which any count of draws shows."""
    with patch.object(questions, "PLACEBOS", 3), patch.object(answers, "PLACEBOS", 3):
        yield


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    main([roster(folder, "\n".join(NAMES)), "--seed", "0", "--output", str(folder / "out")])
    return folder / "out"


# What is written


def test_students_get_a_panel_and_questions_and_only_the_lecturer_gets_answers(output):
    expected = {".gitignore", "lecturer/seed.txt", "lecturer/answers.csv"}
    for own in map(folder_name, NAMES):
        expected |= {f"students/{own}/panel.csv", f"students/{own}/assignment.ipynb"}
        expected |= {f"lecturer/{own}.md"}
    assert set(files(output)) == expected
    assert {path.name for path in output.parent.iterdir()} == {"out", "roster.txt"}
    assert len({path.read_bytes() for path in output.rglob("panel.csv")}) == len(NAMES)


def test_a_spreadsheet_gets_each_name_whole_and_none_as_a_formula(output):
    rows = table(output)
    assert [row["student"] for row in rows] == [NAMES[0], "'=1+1", *NAMES[2:]]
    assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row.values())


def test_a_latecomer_gets_the_same_files_alone_as_with_the_class(output, tmp_path):
    seed = (output / "lecturer" / "seed.txt").read_text().strip()
    main([roster(tmp_path, NAMES[-1]), "--seed", seed, "--output", str(tmp_path / "late")])
    alone = files(tmp_path / "late")
    del alone["lecturer/answers.csv"]
    assert alone.items() <= files(output).items()
    assert table(tmp_path / "late") == table(output)[-1:]


def test_without_a_seed_a_long_one_is_made_and_kept(tmp_path, capsys):
    main(["1", "--output", str(tmp_path / "out")])
    seed = int((tmp_path / "out/lecturer/seed.txt").read_text())
    (panel,) = tmp_path.rglob("panel.csv")
    assert seed >= GUESSABLE and "guess" not in capsys.readouterr().out
    assert panel.read_bytes() == draw("Student 1", seed).panel_csv()


def test_a_short_seed_gets_a_warning(tmp_path, capsys):
    main(["1", "--seed", "2024", "--output", str(tmp_path / "out")])
    assert "could guess the seed 2024" in capsys.readouterr().out


def test_an_existing_folder_is_left_as_it_is(output):
    before = files(output)
    with pytest.raises(SystemExit, match="exists"):
        main(["1", "--output", str(output)])
    assert files(output) == before


def test_an_interrupted_run_leaves_nothing(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(answers, "solve", interrupt)
    with pytest.raises(KeyboardInterrupt):
        main(["2", "--output", str(tmp_path / "out")])
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_the_command_explains_a_mistake_without_a_traceback(tmp_path):
    command = [sys.executable, "-m", "tools.assignments", str(tmp_path / "absent.txt")]
    ran = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=300)
    assert ran.returncode == 1 and ran.stderr.startswith("Cannot read the roster")


# The assignment and its answers


def test_a_panel_depends_on_the_name_and_the_seed():
    panels = {draw(name, seed).panel_csv() for name in ("Ada", "1Ada", "Bo") for seed in (1, 11)}
    assert len(panels) == 6


def test_an_assignment_that_was_handed_out_can_be_made_again():
    """If this fails, every student's panel has changed, and old seeds are worthless."""
    panels = b"".join(draw(f"Student {k}", 0).panel_csv() for k in range(1, 21))
    assert hashlib.sha256(panels).hexdigest()[:16] == "16a13748adb17bbe"


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_a_student_who_follows_the_sheet_gets_its_numbers(output, name, monkeypatch):
    own = folder_name(name)
    (row,) = (row for row in table(output) if row["folder"] == own)
    monkeypatch.chdir(output / "students" / own)
    monkeypatch.setattr("matplotlib.pyplot.show", lambda: None)
    notebook, student = nbformat.read("assignment.ipynb", 4), {}
    nbformat.validate(notebook)
    exec("\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code"), student)

    sheet = (output / "lecturer" / f"{own}.md").read_text("utf-8")
    result = run(re.search(r"```python\n(.*?)\n```", sheet, re.DOTALL)[1], student["panel"])
    assert len(result.links) == int(row["links after the cure"])
    assert repr(swlasso.placebo(result, draws=questions.PLACEBOS, progress=False)) in sheet

    changes = {
        (source, target): change
        for source, _, size in result.breaks.itertuples(index=False)
        for target, change in result.ripple(source, size)["total"].drop(source).items()
    }
    (source, target), change = max(changes.items(), key=lambda item: abs(item[1]))
    assert row["spillover"] == f"the break in {source} moves {target} by {change:+.2f}"


def run(code, panel):
    """The value of the last line, as in a notebook."""
    *steps, last = code.splitlines()
    variables = {"swlasso": swlasso, "panel": panel.copy()}
    exec("\n".join(steps), variables)
    return eval(last, variables)


@pytest.mark.slow
@pytest.mark.parametrize("check", TROUBLES)
def test_each_trouble_fires_its_check_and_the_printed_cure_silences_it(check, tmp_path):
    assignments = (draw(f"Student {k}", 0) for k in range(1, 999))
    assignment = next(each for each in assignments if each.check == check)
    (tmp_path / "panel.csv").write_bytes(assignment.panel_csv())
    row = answers.solve("Ada", assignment, tmp_path / "panel.csv").row
    assert check in row["checks failed at first"].split("; ")

    panel = swlasso.read_panel(tmp_path / "panel.csv")
    cured = run(assignment.trouble.cure_code, panel)
    assert not cured.checks().loc[check, "fired"]
    np.testing.assert_array_equal(cured.weights, assignment.trouble.cure(panel).weights)


# Names


def test_awkward_names_get_folders_of_their_own_even_where_case_is_ignored():
    folders = {unicodedata.normalize("NFD", folder_name(name)).casefold() for name in AWKWARD}
    assert len(folders) == len(AWKWARD)


@pytest.mark.parametrize("name", AWKWARD, ids=range(len(AWKWARD)))
def test_an_awkward_name_is_safe_as_a_folder_and_shown_as_typed(name):
    assert_safe(folder_name(name))
    (line,) = MarkdownIt().parseInline(questions.literal(name))
    assert [(token.type, token.content) for token in line.children] == [("code_inline", name)]


@pytest.mark.slow
@given(st.text(min_size=1))
def test_any_text_gives_a_safe_folder(name):
    assert_safe(folder_name(name))


def assert_safe(folder):
    assert re.fullmatch(r"\w[\w-]*-[0-9a-f]{8}", folder)
    assert len(f"{folder}.md".encode()) <= 255


@pytest.mark.parametrize(
    ("name", "content", "columns", "expected"),
    [
        ("r.txt", "\ufeff Ada  King \r\n\r\nLi, Bo\rNA", [], ["Ada King", "Li, Bo", "NA"]),
        ("r.txt", "Zoe\u0308", [], ["Zoë"]),
        ("r.txt", "Zoë\n李".encode("utf-16"), [], ["Zoë", "李"]),
        ("r.csv", "Ada\nBo\n", [], ["Ada", "Bo"]),
        ("r.csv", "Name,ID\nAda,007\nAda,7\n", [], ["007", "7"]),
        ("r.csv", 'name,mark\n"Li, Bo",1\n,\n', [], ["Li, Bo"]),
        ("r.CSV", "Vorname;Nachname\nBo;Li\n", ["nachname", "Vorname"], ["Li Bo"]),
        ("r.tsv", "student\tmark\nLi, Bo\t1\n", [], ["Li, Bo"]),
    ],
)
def test_a_roster_is_read_as_text(tmp_path, name, content, columns, expected):
    assert read_roster(roster(tmp_path, content, name), columns) == expected


@pytest.mark.parametrize(
    ("name", "content", "columns", "message"),
    [
        ("r.txt", "\n \n", [], "got 0"),
        ("r.csv", "name\n", [], "got 0"),
        ("r.txt", "Zoë\nBo\nZoe\u0308", [], "lines 1 and 3"),
        ("r.txt", "Ada\nB\x00o", [], "Line 2 .* control character"),
        ("r.txt", b"Zo\x81", [], "Cannot decode .* UTF-8"),
        ("r.txt", "Ada", ["name"], "needs a .csv"),
        ("r.csv", "first,last\nBo,Li", [], "--column .* 'first', 'last'"),
        ("r.csv", "name,mark\nBo,1", ["id"], "--column"),
        ("r.csv", "name\nLi, Bo", [], "Line 2 .* quotes"),
        ("r.csv", "name,mark\n,1", [], "Line 2 .* no name"),
        ("r.csv", 'name\n"Bo', [], "not CSV"),
    ],
)
def test_a_doubtful_roster_is_refused(tmp_path, name, content, columns, message):
    with pytest.raises(AssignmentError, match=message):
        read_roster(roster(tmp_path, content, name), columns)


def test_a_guess_at_a_rosters_encoding_is_shown(tmp_path, capsys):
    assert read_roster(roster(tmp_path, "Zoë\nBo".encode("cp1252"), "r.txt")) == ["Zoë", "Bo"]
    assert "which gives 'Zoë'. If wrong, give a copy in UTF-8" in capsys.readouterr().err


@pytest.mark.parametrize("count", ["", "0", "-3", "1000"])
def test_a_count_must_be_that_of_a_class(count):
    with pytest.raises(AssignmentError, match="roster"):
        read_roster(count)
