import numpy as np
import pytest

from brainswitch.boards import make_link
from brainswitch.config import load_config
from brainswitch.config.board import BoardSettings
from brainswitch.errors import UserError
from brainswitch_tools.recordings import read_recording, write_recording
from support.boards import first_problem, listen, noise


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("channels = []", "must name each electrode"),
        ('channels = ["T3", "t7"]', "lists t7 twice"),
        (f"channels = {[f'E{n}' for n in range(17)]}", "16 with a Daisy"),
        ('channels = ["C3"]\nlink = "wifi"', "needs the key host"),
        ('channels = ["C3"]\nlink = "file"', "needs the key path"),
        ('channels = ["C3"]\nlink = "brainflow"', "needs the key board_id"),
        ('channels = ["C3"]\nrate_hz = 500', 'only with link = "wifi"'),
        ('channels = ["C3"]\nmains_hz = 55', "50, 60"),
        ('channels = ["C3"]\nport = ""', "port is empty"),
    ],
)
def test_a_bad_board_section_is_refused(tmp_path, keys, message):
    (tmp_path / "config.toml").write_text(f"[board]\n{keys}\n")
    with pytest.raises(UserError, match=message):
        load_config(tmp_path / "config.toml")


@pytest.mark.parametrize(
    ("key", "meant"),
    [('path = "a.edf"', "file"), ('host = "shield"', "wifi"), ("board_id = 0", "brainflow")],
)
def test_a_key_of_another_link_is_not_passed_over_in_silence(tmp_path, caplog, key, meant):
    text = f'[board]\nchannels = ["C3"]\nport = "{tmp_path}/none"\n{key}'
    (tmp_path / "config.toml").write_text(text)
    settings = load_config(tmp_path / "config.toml").board
    assert settings.link == "serial"
    assert f'link = "{meant}"' in caplog.text
    assert f'link = "{meant}"' in first_problem(settings).remedy


@pytest.mark.parametrize("suffix", ["edf", "bdf"])
def test_a_file_link_plays_the_named_channels_and_ends(tmp_path, suffix):
    path = tmp_path / f"noise.{suffix}"
    write_recording(path, noise(4, 160, seconds=3))
    link = make_link(BoardSettings(("e3", "E1"), "file", path=path, speed=100))
    heard = listen(link, lambda _: False, wanted=lambda: 17)
    assert link.rate_hz == 160
    np.testing.assert_allclose(heard.microvolts, read_recording(path).microvolts[[2, 0]], atol=1e-3)


@pytest.mark.parametrize(
    ("length", "channel", "message"),
    [(None, "Cz", "Its channels are: E1"), (300, "E1", "damaged"), (3, "E1", "not an EDF")],
)
def test_a_file_that_cannot_be_played_is_refused(tmp_path, length, channel, message):
    path = tmp_path / "noise.edf"
    write_recording(path, noise())
    path.write_bytes(path.read_bytes()[:length])
    with pytest.raises(UserError, match=message):
        make_link(BoardSettings((channel,), "file", path=path))
