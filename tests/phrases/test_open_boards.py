import io
import json
import zipfile

import pytest
from hypothesis import given, settings

from brainswitch.errors import UserError
from brainswitch.phrases import board_files
from brainswitch.phrases.board_files import export_obf, export_obz
from brainswitch.phrases.board_import import import_boards
from brainswitch.phrases.phrase_file import check_tree, phrase, walk
from brainswitch.phrases.stored import shipped_phrases
from brainswitch.text.language import load_language
from support.environment import DATA, needs_data
from support.phrase_trees import menu, tree, trees


def board(*buttons, **more):
    buttons = [{"label": each} if isinstance(each, str) else each for each in buttons]
    numbered = [{"id": place, **each} for place, each in enumerate(buttons)]
    return json.dumps({"format": "open-board-0.1", "buttons": numbered, **more}).encode()


def link(name):
    return {"label": name, "load_board": {"path": f"{name}.obf"}}


def archive(folder="", method=zipfile.ZIP_DEFLATED, root="top.obf", **boards):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as file:
        paths = {"boards": {f"id-{name}": f"{name}.obf" for name in boards}}
        manifest = {"paths": paths} | ({"root": root} if root else {})
        file.writestr(f"{folder}manifest.json", json.dumps(manifest))
        for name, data in boards.items():
            file.writestr(f"{folder}{name}.obf", data)
    return packed.getvalue()


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("boards") / "upload"

    def read(data, language="en", **options):
        path.write_bytes(data)
        found = import_boards(path, load_language(language), **options)
        check_tree(found.items)
        return found.items, "\n".join(found.notes)

    return read


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(trees())
def test_export_then_import_loses_nothing(read, items):
    assert read(export_obz(items, "en")) == (items, "")
    assert read(export_obf(items, "en")) == (items, "")


def test_an_export_is_what_the_format_asks_for():
    with zipfile.ZipFile(io.BytesIO(export_obz(shipped_phrases("fr"), "fr"))) as file:
        manifest = json.loads(file.read("manifest.json"))
        paths = manifest["paths"]["boards"]
        assert {*file.namelist()} == {"manifest.json", manifest["root"], *paths.values()}
        for id_, path in paths.items():
            each = json.loads(file.read(path))
            grid = each["grid"]
            assert (each["format"], each["id"], each["locale"]) == ("open-board-0.1", id_, "fr")
            assert [len(row) for row in grid["order"]] == [grid["columns"]] * grid["rows"]
            cells = [cell for row in grid["order"] for cell in row if cell]
            assert cells == [button["id"] for button in each["buttons"]]
            links = [button["load_board"] for button in each["buttons"] if "load_board" in button]
            assert all(paths[link["id"]] == link["path"] for link in links)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_buttons_come_in_the_grids_order_and_what_is_left_out_is_told(read, encoding):
    data = board(
        {"label": "kids", "vocalization": "children", "image_id": 0},
        {"label": 7, "sound_id": "s"},
        {"label": "space", "action": ":space"},
        {"label": "secret", "hidden": True},
        {"label": "web", "load_board": {"url": "https://boards.example/1"}},
        {"label": "-----", "vocalization": None},
        {"vocalization": "No label"},
        "spare",
        grid={"order": [["1", None, 0], [2, 3, 4], [5, 6, 99]]},
        locale="de_AT",
    )
    items, notes = read(data.decode().encode(encoding))
    assert items == tree("7", phrase("kids", "children"), "No label")
    for told in (
        "Pictures were left out (1)",
        "reads the words (1)",
        "not in the file were left out (1): web",
        "other program were left out (1): space",
        "not on the grid were left out (2): secret, spare",
        "no words were left out (1)",
        "name no button were left out (1)",
        'language "de"',
    ):
        assert told in notes


def test_a_boards_own_translations_are_used(read):
    data = board(":hi", locale="en", strings={"en": {":hi": "Hello"}, "fr-FR": {":hi": "Salut"}})
    assert read(data) == (tree("Hello"), "")
    assert read(data, "fr") == (tree("Salut"), "")


@pytest.mark.parametrize("folder", ["", "My boards/"])
def test_circles_and_missing_files_give_a_tree_and_say_so(read, folder):
    items, notes = read(
        archive(
            folder,
            top=board(link("a"), {"label": "b", "load_board": {"id": "id-b"}}, link("gone")),
            a=board("x", link("top"), link("a"), link("b"), link("torn")),
            b=board("y", link("a")),
            torn=b"{",
            island=board("z"),
        )
    )
    assert items == tree(menu("a", "x"), menu("b", "y"))
    for told in ("(1): gone", "Back does that (2): top, a", "b in a", "torn.obf", "island.obf"):
        assert told in notes


def test_boards_are_fitted_to_the_limits_of_menus(read):
    chain = {f"b{depth}": board("x", link(f"b{depth + 1}")) for depth in range(20)}
    second, endless = {"label": "tea", "vocalization": "More tea"}, {"vocalization": "a " * 300}
    top = board("Back", "Tea", "Tea", second, endless, link("wide"), link("b0"))
    items, notes = read(archive(top=top, wide=board(*map(str, range(100))), **chain))
    assert items[:3] == tree(phrase("Say Back", "Back"), "Tea", phrase("tea 2", "More tea"))
    assert [item.text for item in walk(items[3].items) if item.text] == [*map(str, range(100))]
    assert sum(item.text == "x" for item in walk(items)) == 5
    for told in ("6 deep were left out (1): b5", "500 characters", "Back is now Say Back", "split"):
        assert told in notes


@pytest.mark.parametrize("root", [None, "boards/undefined.obf"])
def test_with_no_root_the_first_board_is_the_top(read, root):
    items, notes = read(archive(root=root, z=board("x", link("a"), name="Z"), a=board("y")))
    assert items == tree("x", menu("a", "y"))
    assert "the first was taken (1): Z" in notes


def test_buttons_that_speak_are_phrases_whatever_else_they_do(read):
    def says(label, **more):
        return {"label": label, "vocalization": f"{label}!", **more}

    home, up = {"path": "boards/undefined.obf"}, {"path": "top.obf"}
    top = board(
        says("Tea", action=":speak"),
        says("Hot", actions=[":speak", ":clear"]),
        says("Cold", action=":home"),
        says("Far", load_board={"path": "gone.obf"}),
        {"label": "Milk", "load_board": home},
        {"label": "Home", "load_board": home},
        {"label": "Speak", "action": ":speak"},
        says("Wipe", action=":clear"),
        says("s", action="+s"),
        link("a"),
    )
    inner = board({"label": "Yes", "load_board": up}, {"label": "No", "load_board": up})
    items, notes = read(archive(top=top, a=inner))
    spoken = [phrase(each, f"{each}!") for each in ("Tea", "Hot", "Cold", "Far")]
    assert items == tree(*spoken, "Milk", menu("a", "Yes", "No"))
    assert "other program were left out (3): Speak, Wipe, s" in notes


def test_a_buttons_own_translations_are_used(read):
    spanish = {"es-MX": {"label": "Chai"}, "es": {"label": "Té", "vocalization": "Un té."}}
    data = board(
        {"label": "Tea", "vocalization": "Tea, please.", "translations": spanish},
        {"label": "Milk", "vocalization": "Milk!", "translations": {"es_ES": {"label": "Leche"}}},
        {"label": "Soup", "translations": {"es": None}},
        locale="en",
    )
    items, notes = read(data, "es")
    assert items == tree(phrase("Té", "Un té."), "Leche", "Soup")
    assert notes.endswith("own language (1): Soup")
    assert read(data) == (tree(phrase("Tea", "Tea, please."), phrase("Milk", "Milk!"), "Soup"), "")


@pytest.mark.parametrize("export", [export_obz, export_obf])
def test_a_large_export_opens_whole(read, export):
    def menus(inside):
        return [menu(f"m{number}", *inside) for number in range(22)]

    items = tree(*menus(menus([f"Phrase {number}" for number in range(22)])))
    assert read(export(items, "en")) == (items, "")


def test_boards_can_come_as_one_menu(read):
    assert read(board("a", name="Mine"), as_one_menu=True)[0] == tree(menu("Mine", "a"))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "not valid JSON"),
        (b"[" * 100_000, "not valid JSON"),
        (b"[1]", "no list of buttons"),
        ('{"buttons": [{"label": "é"}]}'.encode("cp1252"), "UTF-8"),
        (board(link("elsewhere")), "no words.*not in the file"),
        (board(*["a"] * 30_001), "30,000 buttons"),
        (board("a", extra=[0] * 400_000), "too much"),
        (archive(top=board("a"))[:-30], "cut short"),
        (archive(other=board("a")), "lacks the first board"),
        (archive(method=zipfile.ZIP_BZIP2, top=board("a")), "unusual way"),
        (archive(top=board("a") + b" " * 8_000_000), "8 MB for one board"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_board_is_refused(read, data, message):
    with pytest.raises(UserError, match=message):
        read(data)


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ("MOST_PACKED_BYTES", "This file is over the limit"),
        ("MOST_UNPACKED_BYTES", "Unpacked, this archive is over the limit"),
        ("_MOST_INDEX_BYTES", "too many files"),
    ],
)
def test_a_large_archive_is_refused_before_anything_is_unpacked(read, monkeypatch, limit, message):
    data = archive(top=board("a"), **{f"b{number}": b" " * 100 for number in range(30)})
    monkeypatch.setattr(board_files, limit, 1000)
    monkeypatch.delattr(zipfile.ZipFile, "open")
    with pytest.raises(UserError, match=message):
        read(data)


@needs_data
def test_the_formats_own_samples(read):
    def sample(name):
        return read((DATA / "boards" / name).read_bytes())

    assert sample("simple.obf")[0] == (phrase("kids", "children"), phrase("cat", "feline"))
    assert sample("foreign.obf")[0] == tree("हेर्नुहोस्", "यो", "صرخة", "水很酷哟")
    assert sample("links.obz") == (
        tree(menu("feelings", "happy", "sad"), menu("colors", "green", "blue")),
        "",
    )
    items, notes = sample("pageset.obz")
    assert "apple juice" in {item.text for item in walk(items)}
    assert "Pictures were left out" in notes
    assert read(export_obz(items, "en")) == (items, "")
