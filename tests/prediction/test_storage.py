import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from brainswitch.errors import UserError
from brainswitch.prediction import Predictor, build_pack, load_pack, own_words, sources
from brainswitch.prediction.own_words import OwnWords, OwnWordsStore


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_a_pack_is_built_once_and_again_when_damaged_or_outdated(cache, tmp_path, monkeypatch):
    state = tmp_path / "state"
    assert load_pack("es", state) is None
    with ThreadPoolExecutor() as pool:
        assert all(pool.map(build_pack, ["es", "ES"], [state, state]))
    (path,) = cache.rglob("*.npz")
    assert not state.exists()
    assert Predictor(load_pack("es", None), "aiu").predict("muchas grac", 1).words[0][0] == "ias "

    path.write_bytes(path.read_bytes()[:-9000])
    assert load_pack("es", state) is None
    assert build_pack("es", state) is not None

    monkeypatch.setattr(sources, "SENTENCES", tmp_path)
    (tmp_path / "es.txt").write_text("otra frase")
    assert load_pack("es", state) is None


def test_without_a_cache_folder_the_state_folder_serves_and_wordfreq_stays_out(cache, tmp_path):
    cache.write_text("in the way")
    with pytest.raises(UserError, match="Writing works without it"):
        build_pack("de", None)
    script = (
        "import sys, pathlib; from brainswitch.prediction import build_pack\n"
        "assert build_pack('de', pathlib.Path(sys.argv[1]))\n"
        "assert not {'wordfreq', 'symspellpy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path], check=True)
    assert load_pack("de", tmp_path) is not None


def test_own_words_are_kept_bounded_and_erased(tmp_path, monkeypatch):
    monkeypatch.setattr(own_words, "MOST_SENTENCES", 2)
    store = OwnWordsStore(tmp_path / "state")
    assert store.load() == OwnWords()
    store.set_names([" Zoë  Ann ", "", "Zoë Ann"])
    for sentence in ("one", "two", " ", "three"):
        store.add(sentence)
    assert OwnWordsStore(tmp_path / "state").load() == OwnWords(("Zoë Ann",), ("two", "three"))
    with pytest.raises(UserError, match="at most 60"):
        store.set_names(["x" * 61])
    assert store.erase(keep_names=True) == OwnWords(("Zoë Ann",))
    store.erase()
    assert not any(b"Ann" in path.read_bytes() for path in store.path.parent.iterdir())


@pytest.mark.parametrize(
    "text", ['{"version": 2}', '{"version": 1, "names": [1], "sentences": []}']
)
def test_a_damaged_or_newer_store_is_set_aside_until_erased(tmp_path, text):
    store = OwnWordsStore(tmp_path)
    store.path.write_text(text)
    assert store.add("hello").sentences == ("hello",)
    assert (tmp_path / "own-words.json.set-aside-1").read_text() == text
    store.erase()
    assert list(tmp_path.iterdir()) == [store.path]


def test_one_word_is_forgotten_and_the_rest_stay(tmp_path):
    store = OwnWordsStore(tmp_path)
    for sentence in ("i need watre, now", "watre", "de l'eau watre", "watres"):
        store.add(sentence)
    assert store.forget(" Watre ").sentences == ("i need , now", "de l'eau", "watres")
    with pytest.raises(UserError, match="not among"):
        store.forget("watre")
    for text in ("", "i need", "?"):
        with pytest.raises(UserError, match="one word"):
            store.forget(text)


def test_a_store_that_the_disk_fails_to_read_is_left_in_place(tmp_path):
    store = OwnWordsStore(tmp_path)
    store.path.mkdir()
    with pytest.raises(UserError, match="Cannot read"):
        store.add("hello")
    assert list(tmp_path.iterdir()) == [store.path]
